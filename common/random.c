#include "common/random.h"

#include <err.h>
#include <openssl/rand.h>
#include <string.h>

#include "common/containers/hash.h"

static void
refill(struct random *random)
{
	if (random->seed != 0) {
		for (size_t i = 0; i < sizeof(random->block); i += 8) {
			random->seed += UINT64_C(0x9E3779B97F4A7C15);
			store_be(&random->block[i], 8, hash_number(random->seed));
		}
	} else if (RAND_bytes(random->block, sizeof(random->block)) != 1) {
		errx(1, "the random number generator failed");
	}
	random->left = sizeof(random->block);
}

void
random_fill(struct random *random, void *out, size_t length)
{
	for (uint8_t *next = out; length > 0;) {
		if (random->left == 0)
			refill(random);
		size_t part = length < random->left ? length : random->left;

		random->left -= part;
		memcpy(next, &random->block[random->left], part);
		memset(&random->block[random->left], 0, part);
		next += part;
		length -= part;
	}
}

uint32_t
random_u32(struct random *random)
{
	uint8_t octets[4];

	random_fill(random, octets, sizeof(octets));
	return (uint32_t)load_be(octets, sizeof(octets));
}

uint32_t
random_below(struct random *random, uint32_t limit)
{
	return (uint32_t)((uint64_t)random_u32(random) * limit >> 32);
}
