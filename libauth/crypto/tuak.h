/*
 * TUAK (3GPP TS 35.231) with all its lengths. aka.h reaches it with those that AKA's messages
 * carry: a 64-bit MAC, 128-bit CK and IK, and one run of the permutation.
 */
#ifndef LIBAUTH_CRYPTO_TUAK_H
#define LIBAUTH_CRYPTO_TUAK_H

#include "libauth/crypto/aka.h"

#define TUAK_TOP_LENGTH 32
#define TUAK_MAX_OUTPUT 32

/* Lengths are in octets. Each one feeds the computation: a short output is no cut-down long one. */
struct tuak {
	const uint8_t *k;
	const uint8_t *topc;
	size_t k_length;   /* 16 or 32 */
	size_t mac_length; /* 8, 16 or 32 */
	size_t res_length; /* 4, 8, 16 or 32 */
	size_t ck_length;  /* 16 or 32 */
	size_t ik_length;  /* 16 or 32 */
	unsigned iterations;
};

struct tuak_response {
	uint8_t res[TUAK_MAX_OUTPUT];
	uint8_t ck[TUAK_MAX_OUTPUT];
	uint8_t ik[TUAK_MAX_OUTPUT];
	uint64_t ak;
};

/* Does not read tuak->topc. */
void tuak_derive_topc(const struct tuak *tuak, const uint8_t top[TUAK_TOP_LENGTH],
		      uint8_t topc[TUAK_TOP_LENGTH]);

void tuak_f1(const struct tuak *tuak, const struct aka_rand *rand, uint64_t sqn, uint16_t amf,
	     uint8_t *mac);
void tuak_f1_star(const struct tuak *tuak, const struct aka_rand *rand, uint64_t sqn, uint16_t amf,
		  uint8_t *mac);
void tuak_f2345(const struct tuak *tuak, const struct aka_rand *rand,
		struct tuak_response *response);
uint64_t tuak_f5_star(const struct tuak *tuak, const struct aka_rand *rand);

#endif
