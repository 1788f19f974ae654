/* The two steps of 3GPP2's functions: SHA-1's compression (FIPS 180-4), and a multiplication. */
#ifndef LIBAUTH_CRYPTO_SHA1_H
#define LIBAUTH_CRYPTO_SHA1_H

#include "libauth/util.h"

#define SHA1_BLOCK_LENGTH 64
#define SHA1_WORDS 5

struct sha1_state {
	uint32_t words[SHA1_WORDS];
};

static inline struct sha1_state
sha1_initial_state(void)
{
	return (struct sha1_state){ { 0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476,
				      0xC3D2E1F0 } };
}

void sha1_compress(struct sha1_state *state, const uint8_t block[SHA1_BLOCK_LENGTH]);

/*
 * The leading 64 bits of A * X mod (T^160 + T^5 + T^3 + T^2 + 1), in polynomials over GF(2).
 * `a` has its lowest word first.
 */
#define SHA1_WHITENING_TAIL 0x2D
uint64_t sha1_multiply(const uint64_t a[3], const struct sha1_state *x);

/* Those two use the processor's own instructions where it has them, and else these. */
void sha1_compress_portably(struct sha1_state *state, const uint8_t block[SHA1_BLOCK_LENGTH]);
uint64_t sha1_multiply_portably(const uint64_t a[3], const struct sha1_state *x);

#endif
