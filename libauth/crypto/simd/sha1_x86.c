/*
 * SHA-1's compression by the SHA instructions, and S.S0055's whitening by carry-less
 * multiplication.
 */
#include "libauth/crypto/sha1.h"
#include "libauth/crypto/simd/cpu.h"

#ifdef HAVE_X86

/* Four rounds. The instruction takes its round function as a constant. */
static inline FOR_CPU("sha,sse4.1") __m128i
	four_rounds(__m128i abcd, __m128i e_and_words, size_t group)
{
	switch (group / 5) {
	case 0:
		return _mm_sha1rnds4_epu32(abcd, e_and_words, 0);
	case 1:
		return _mm_sha1rnds4_epu32(abcd, e_and_words, 1);
	case 2:
		return _mm_sha1rnds4_epu32(abcd, e_and_words, 2);
	default:
		return _mm_sha1rnds4_epu32(abcd, e_and_words, 3);
	}
}

static FOR_CPU("sha,sse4.1") void compress(struct sha1_state *state,
					   const uint8_t block[SHA1_BLOCK_LENGTH])
{
	const __m128i reversed = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
	const __m128i first_abcd =
		_mm_shuffle_epi32(_mm_loadu_si128((const void *)state->words), 0x1B);
	const __m128i first_e = _mm_set_epi32((int)state->words[4], 0, 0, 0);
	__m128i abcd = first_abcd, earlier = abcd, w[20];

#pragma GCC unroll 20
	for (size_t i = 0; i < 20; i++) {
		w[i] = i < 4 ? _mm_shuffle_epi8(_mm_loadu_si128((const void *)&block[16 * i]),
						reversed)
			     : _mm_sha1msg2_epu32(_mm_sha1msg1_epu32(w[i - 4], w[i - 3]) ^ w[i - 2],
						  w[i - 1]);
		__m128i e_and_words =
			i == 0 ? _mm_add_epi32(first_e, w[0]) : _mm_sha1nexte_epu32(earlier, w[i]);

		earlier = abcd;
		abcd = four_rounds(abcd, e_and_words, i);
	}
	_mm_storeu_si128((void *)state->words,
			 _mm_shuffle_epi32(_mm_add_epi32(abcd, first_abcd), 0x1B));
	state->words[4] = (uint32_t)_mm_extract_epi32(_mm_sha1nexte_epu32(earlier, first_e), 3);
}

/* Adds a * b to the two words at `sum`. */
static inline FOR_CPU("pclmul,sse4.1") void multiply_into(uint64_t sum[2], uint64_t a, uint64_t b)
{
	__m128i product = _mm_clmulepi64_si128(_mm_cvtsi64_si128((long long)a),
					       _mm_cvtsi64_si128((long long)b), 0);

	sum[0] ^= (uint64_t)_mm_cvtsi128_si64(product);
	sum[1] ^= (uint64_t)_mm_extract_epi64(product, 1);
}

static FOR_CPU("pclmul,sse4.1") uint64_t
	multiply(const uint64_t a[3], const struct sha1_state *state)
{
	const uint32_t *words = state->words;
	const uint64_t x[3] = { (uint64_t)words[3] << 32 | words[4],
				(uint64_t)words[1] << 32 | words[2], words[0] };
	uint64_t y[6] = { 0 };

	for (size_t i = 0; i < 3; i++) {
		for (size_t j = 0; j < 3; j++)
			multiply_into(&y[i + j], a[i], x[j]);
	}
	/*
	 * T^160 is the tail of G. What overflows a second time stays far below the bits that are
	 * wanted.
	 */
	const uint64_t overflow[3] = { y[2] >> 32 | y[3] << 32, y[3] >> 32 | y[4] << 32,
				       y[4] >> 32 };

	for (size_t i = 0; i < 3; i++)
		multiply_into(&y[i], overflow[i], SHA1_WHITENING_TAIL);
	return y[2] << 32 | y[1] >> 32;
}

#endif

void
sha1_compress(struct sha1_state *state, const uint8_t block[SHA1_BLOCK_LENGTH])
{
#ifdef HAVE_X86
	if (CPU_HAS(SHA) && CPU_HAS(SSE4_1)) {
		compress(state, block);
		return;
	}
#endif
	sha1_compress_portably(state, block);
}

uint64_t
sha1_multiply(const uint64_t a[3], const struct sha1_state *x)
{
#ifdef HAVE_X86
	if (CPU_HAS(PCLMULQDQ) && CPU_HAS(SSE4_1))
		return multiply(a, x);
#endif
	return sha1_multiply_portably(a, x);
}
