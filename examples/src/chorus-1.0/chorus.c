#include <stdio.h>

#include "calls.h"

int main(void)
{
	for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
		puts(calls[i]);
	return 0;
}
