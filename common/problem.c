#include "common/problem.h"

#include <stdarg.h>

void
problem_set(struct problem *problem, const char *format, ...)
{
	struct problem next;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(next.text, sizeof(next.text), format, arguments);
	va_end(arguments);
	*problem = next;
}
