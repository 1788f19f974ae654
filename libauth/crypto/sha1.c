#include "libauth/crypto/sha1.h"

#define ROUNDS 80

static uint32_t
rotate_left(uint32_t word, unsigned bits)
{
	return word << bits | word >> (32 - bits);
}

/* The round function plus the round constant. */
static uint32_t
mix(size_t round, uint32_t b, uint32_t c, uint32_t d)
{
	if (round < 20)
		return ((b & c) | (~b & d)) + 0x5A827999;
	if (round < 40)
		return (b ^ c ^ d) + 0x6ED9EBA1;
	if (round < 60)
		return ((b & c) | (b & d) | (c & d)) + 0x8F1BBCDC;
	return (b ^ c ^ d) + 0xCA62C1D6;
}

void
sha1_compress_portably(struct sha1_state *state, const uint8_t block[SHA1_BLOCK_LENGTH])
{
	uint32_t *h = state->words;
	uint32_t a = h[0], b = h[1], c = h[2], d = h[3], e = h[4];
	uint32_t w[ROUNDS];

#pragma GCC unroll 80
	for (size_t t = 0; t < ROUNDS; t++) {
		w[t] = t < 16 ? (uint32_t)load_be(&block[4 * t], 4)
			      : rotate_left(w[t - 3] ^ w[t - 8] ^ w[t - 14] ^ w[t - 16], 1);
		uint32_t next = rotate_left(a, 5) + mix(t, b, c, d) + e + w[t];

		e = d;
		d = c;
		c = rotate_left(b, 30);
		b = a;
		a = next;
	}
	h[0] += a;
	h[1] += b;
	h[2] += c;
	h[3] += d;
	h[4] += e;
}

uint64_t
sha1_multiply_portably(const uint64_t a[3], const struct sha1_state *x)
{
	uint64_t y[3] = { 0 };

	/* Horner's rule, with masks in place of branches because X is secret. */
	for (unsigned bit = 0; bit < 160; bit++) {
		uint64_t overflow = -(y[2] >> 31 & 1);
		uint64_t term = -(uint64_t)(x->words[bit / 32] >> (31 - bit % 32) & 1);

		y[2] = (y[2] << 1 | y[1] >> 63) ^ (a[2] & term);
		y[1] = (y[1] << 1 | y[0] >> 63) ^ (a[1] & term);
		y[0] = y[0] << 1 ^ (SHA1_WHITENING_TAIL & overflow) ^ (a[0] & term);
	}
	return y[2] << 32 | y[1] >> 32;
}
