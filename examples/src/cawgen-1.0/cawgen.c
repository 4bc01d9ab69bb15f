/* Writes a C array that holds a call for each name on the command line. */
#include <stdio.h>

int main(int argc, char **argv)
{
	puts("static const char *const calls[] = {");
	for (int i = 1; i < argc; i++)
		printf("\t\"%s: %s\",\n", argv[i], LOUD ? "KRAA!" : "kraa");
	puts("};");
	return 0;
}
