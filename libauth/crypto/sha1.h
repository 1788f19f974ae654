/* SHA-1's compression function (FIPS 180-4), which OpenSSL 3 offers only as deprecated. */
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

#endif
