#include "caw.h"

const char *caw_call(void)
{
	return LOUD ? "CAW!" : "caw";
}
