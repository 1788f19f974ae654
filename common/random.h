/* Random octets, drawn in blocks. Code that needs them is handed a source, so tests can seed it. */
#ifndef COMMON_RANDOM_H
#define COMMON_RANDOM_H

#include "libauth/util.h"

/* A zeroed struct draws from OpenSSL's generator. */
struct random {
	uint64_t seed; /* if not 0, the octets follow from it alone: for simulations only */
	size_t left;
	uint8_t block[4096];
};

/* Ends the program if the system's generator fails. */
void random_fill(struct random *random, void *out, size_t length);

uint32_t random_u32(struct random *random);

/* From 0 to `limit` - 1, with a bias below `limit` / 2^32. */
uint32_t random_below(struct random *random, uint32_t limit);

#endif
