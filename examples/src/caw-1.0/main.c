#include <caw.h>
#include <stdio.h>

int main(void)
{
	printf("%s\n", caw_call());
	return 0;
}
