/* What the benchmark's files share. */
#ifndef TESTS_BENCH_TIMING_H
#define TESTS_BENCH_TIMING_H

#include <stdbool.h>
#include <stdlib.h>

#include "common/clock.h"

#define MICROSECONDS_EACH 100000

static inline void
require(bool ok)
{
	if (!ok)
		abort();
}

/* The mean time of a statement, in milliseconds. It runs at least once. */
#define TIME(result, statement)                                                               \
	do {                                                                                  \
		uint64_t began = clock_microseconds(), runs = 0;                              \
                                                                                              \
		for (; runs == 0 || clock_microseconds() - began < MICROSECONDS_EACH; runs++) \
			(statement);                                                          \
		(result) = (double)(clock_microseconds() - began) / (double)runs / 1000;      \
	} while (0)

#endif
