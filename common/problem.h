/* A failure, in words for the operator. */
#ifndef COMMON_PROBLEM_H
#define COMMON_PROBLEM_H

#include <stdio.h>

#include "libauth/util.h"

struct problem {
	char text[640];
};

/* Describes the failure and yields false, so that a function can `return FAIL(problem, ...)`. */
#define FAIL(problem, ...) (problem_set((problem), __VA_ARGS__), false)

/* An argument may be the problem's own text, to put more in front of it. */
void problem_set(struct problem *problem, const char *format, ...) PRINTF_LIKE(2);

#endif
