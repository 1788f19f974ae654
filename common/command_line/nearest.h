/* Guessing which word a mistyped one was meant to be. */
#ifndef COMMON_COMMAND_LINE_NEAREST_H
#define COMMON_COMMAND_LINE_NEAREST_H

#include "libauth/util.h"

/* Start with only `typed` set. */
struct nearest {
	const char *typed;
	const char *best; /* NULL while no word is near enough */
	size_t distance;
};

void nearest_offer(struct nearest *nearest, const char *word);

#endif
