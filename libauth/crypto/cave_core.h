/* The CAVE mixing function (3GPP2 S.S0053). cave.h has the procedures built on it. */
#ifndef LIBAUTH_CRYPTO_CAVE_CORE_H
#define LIBAUTH_CRYPTO_CAVE_CORE_H

#include "libauth/util.h"

#define CAVE_REGISTERS 16
#define CAVE_DRAW_RETRIES 32
#define CAVE_MAX_LANES 64

extern const uint8_t cave_table[256];

struct cave_core {
	uint32_t lfsr; /* octets A, B, C and D, from the top */
	uint8_t r[CAVE_REGISTERS];
	uint8_t low_offset, high_offset;
};

/* Runs 4 or 8 rounds. */
void cave_run(struct cave_core *state, unsigned rounds);

/* A way to run up to `lanes` states at once, each as cave_run() would. */
struct cave_engine {
	const char *name;
	size_t lanes;
	void (*run)(struct cave_core *states, size_t count, unsigned rounds);
};

/* NULL if this processor lacks the instructions. */
const struct cave_engine *cave_avx2_engine(void);
const struct cave_engine *cave_avx512_engine(void);

/*
 * The widest that this processor has and that passes a test against cave_run(); NULL if none does.
 */
const struct cave_engine *cave_best_engine(void);

/* Any number of states. With no `engine`, or too few to pay for its use, one after another. */
void cave_run_many(const struct cave_engine *engine, struct cave_core *states, size_t count,
		   unsigned rounds);

#endif
