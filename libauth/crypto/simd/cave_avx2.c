/* CAVE in 32 lanes. */
#include "libauth/crypto/cave_core.h"
#include "libauth/crypto/simd/cpu.h"

#ifdef HAVE_X86

#define LANES 32
#define LANE_CODE FOR_CPU("avx2")
typedef uint8_t lanes __attribute__((vector_size(LANES)));

/* A shuffle reaches one row of 16 entries, and gives zero where its index has the top bit set. */
static inline LANE_CODE __m256i
look_up_in_row(size_t row, __m256i indexes)
{
	return _mm256_shuffle_epi8(
		_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)&cave_table[16 * row])),
		indexes);
}

static inline LANE_CODE lanes
look_up(lanes offsets, bool is_high)
{
	__m256i lower = (__m256i)offsets, upper = (__m256i)(offsets ^ 0x80), found[8];

#pragma GCC unroll 8
	for (size_t row = 0; row < 8; row++)
		found[row] = look_up_in_row(row, lower) | look_up_in_row(row + 8, upper);
		/* Bits 4, 5 and 6 of the offset each halve the rows that are left. */
#pragma GCC unroll 3
	for (int shift = 3; shift > 0; shift--) {
		/* Not in the condition, where UBSan's check of it would defeat the pragma. */
		size_t left = 1U << (shift - 1);

#pragma GCC unroll 4
		for (size_t i = 0; i < left; i++)
			found[i] = _mm256_blendv_epi8(found[2 * i], found[2 * i + 1],
						      _mm256_slli_epi16(lower, shift));
	}
	return (lanes)found[0] & (uint8_t)(is_high ? 0xF0 : 0x0F);
}

static inline LANE_CODE bool
any(lanes mask)
{
	return _mm256_movemask_epi8((__m256i)mask) != 0;
}

#include "libauth/crypto/simd/cave_lanes.h"

const struct cave_engine *
cave_avx2_engine(void)
{
	static const struct cave_engine engine = { "AVX2", LANES, run_lanes };

	return CPU_HAS(AVX2) ? &engine : NULL;
}

#else

const struct cave_engine *
cave_avx2_engine(void)
{
	return NULL;
}

#endif
