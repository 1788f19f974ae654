/* The CAVE mixing function (3GPP2 S.S0053). cave.h has the procedures built on it. */
#ifndef LIBAUTH_CRYPTO_CAVE_CORE_H
#define LIBAUTH_CRYPTO_CAVE_CORE_H

#include "libauth/util.h"

#define CAVE_REGISTERS 16

struct cave_core {
	uint32_t lfsr; /* octets A, B, C and D, from the top */
	uint8_t r[CAVE_REGISTERS];
	uint8_t low_offset, high_offset;
};

/* Runs 4 or 8 rounds. */
void cave_run(struct cave_core *state, unsigned rounds);

#endif
