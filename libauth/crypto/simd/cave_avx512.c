/* CAVE in 64 lanes, with the whole table in four registers. */
#include "libauth/crypto/cave_core.h"
#include "libauth/crypto/simd/cpu.h"

#ifdef HAVE_X86

#define LANES 64
#define LANE_CODE FOR_CPU("avx512f,avx512bw,avx512vbmi")
typedef uint8_t lanes __attribute__((vector_size(LANES)));

/* A permutation of two registers reaches 128 entries. */
static inline LANE_CODE __m512i
look_up_in_half(const uint8_t *half, __m512i offsets)
{
	return _mm512_permutex2var_epi8(_mm512_loadu_si512(half), offsets,
					_mm512_loadu_si512(half + LANES));
}

static inline LANE_CODE lanes
look_up(lanes offsets, bool is_high)
{
	__m512i at = (__m512i)offsets;
	__m512i found =
		_mm512_mask_blend_epi8(_mm512_movepi8_mask(at), look_up_in_half(&cave_table[0], at),
				       look_up_in_half(&cave_table[128], at));

	return (lanes)found & (uint8_t)(is_high ? 0xF0 : 0x0F);
}

static inline LANE_CODE bool
any(lanes mask)
{
	return _mm512_movepi8_mask((__m512i)mask) != 0;
}

#include "libauth/crypto/simd/cave_lanes.h"

const struct cave_engine *
cave_avx512_engine(void)
{
	static const struct cave_engine engine = { "AVX-512", LANES, run_lanes };

	return CPU_HAS(AVX512BW) && CPU_HAS(AVX512_VBMI) ? &engine : NULL;
}

#else

const struct cave_engine *
cave_avx512_engine(void)
{
	return NULL;
}

#endif
