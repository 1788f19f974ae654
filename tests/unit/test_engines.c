/* The fast paths against the plain ones. AVX-512 is also emulated, so it runs anywhere. */
#include "common/random.h"
#include "libauth/crypto/cave.h"
#include "libauth/crypto/sha1.h"
#include "tests/unit/unit.h"
#include "tests/unit/vectors.h"

#define BATCHES 200
#define MAX_BATCH (2 * CAVE_MAX_LANES + 1)

/* The AVX-512 engine's own file, with SIMDe's portable intrinsics in place of cpu.h. */
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512/blend.h>
#include <simde/x86/avx512/loadu.h>
#include <simde/x86/avx512/mov_mask.h>
#include <simde/x86/avx512/permutex2var.h>

#define LIBAUTH_CRYPTO_SIMD_CPU_H
#define HAVE_X86 1
#define CPU_HAS(feature) true
#define FOR_CPU(features)

const struct cave_engine *emulated_avx512_engine(void);
#define cave_avx512_engine emulated_avx512_engine
#include "libauth/crypto/simd/cave_avx512.c" /* NOLINT(bugprone-suspicious-include) */
#undef cave_avx512_engine

/* With a zero LFSR and register the offset never moves, so a draw gives up after its 32 retries. */
static void
make_draw_give_up(struct cave_core *state)
{
	state->lfsr = 0;
	state->r[0] = 0;
	while ((cave_table[state->low_offset] & 0x0F) != 0)
		state->low_offset++;
}

static void
compare_states(const struct cave_engine *engine, struct random *random)
{
	struct cave_core states[MAX_BATCH], expected[MAX_BATCH];
	size_t count = 1 + random_below(random, MAX_BATCH);
	unsigned rounds = 4U << random_below(random, 2);

	random_fill(random, states, sizeof(states));
	for (size_t i = 0; i < count; i++) {
		if (random_below(random, 16) == 0)
			make_draw_give_up(&states[i]);
		expected[i] = states[i];
		cave_run(&expected[i], rounds);
	}
	cave_run_many(engine, states, count, rounds);
	for (size_t i = 0; i < count; i++)
		ck_assert_mem_eq(&states[i], &expected[i],
				 offsetof(struct cave_core, high_offset) + 1);
}

START_TEST(lanes_equal_the_scalar_code)
{
	const struct cave_engine *engines[] = { emulated_avx512_engine(), cave_avx2_engine(),
						cave_avx512_engine() };
	struct random random = { .seed = 1 };

	for (size_t i = 0; i < BATCHES * ARRAY_LENGTH(engines); i++)
		compare_states(engines[i % ARRAY_LENGTH(engines)], &random);
	ck_assert_ptr_eq(cave_best_engine(), engines[2] != NULL ? engines[2] : engines[1]);
}
END_TEST

START_TEST(every_avx512_lane_matches_the_vectors)
{
	struct cave_job jobs[CAVE_MAX_LANES];
	const struct cave_vector *vectors[CAVE_MAX_LANES];

	for (int i = 0; i < CAVE_MAX_LANES; i++) {
		const struct cave_vector *vector = &cave_vectors[(i + _i) % cave_vectors_count];

		jobs[i] = (struct cave_job){ .access = { { (uint32_t)number_of(vector->esn) },
							 (uint32_t)number_of(vector->rand),
							 (uint32_t)number_of(vector->auth_data) },
					     .wants_keys = true };
		FILL(jobs[i].ssd, vector->ssd);
		vectors[i] = vector;
	}
	cave_compute(emulated_avx512_engine(), jobs, CAVE_MAX_LANES);
	for (int i = 0; i < CAVE_MAX_LANES; i++) {
		ck_assert_uint_eq(jobs[i].authr.value, number_of(vectors[i]->signature));
		ASSERT_HEX(&jobs[i].keys.cmea_key, vectors[i]->cmea_key);
		ck_assert_uint_eq(jobs[i].keys.private_long_code_mask, number_of(vectors[i]->plcm));
	}
}
END_TEST

START_TEST(a_batch_gives_what_each_access_alone_does)
{
	struct random random = { .seed = 2 };
	struct cave_job jobs[CAVE_MAX_LANES];

	for (size_t count = 1; count <= ARRAY_LENGTH(jobs); count++) {
		random_fill(&random, jobs, sizeof(jobs));
		for (size_t i = 0; i < count; i++) {
			jobs[i].access.auth_data &= 0xFFFFFF;
			jobs[i].wants_keys = random_below(&random, 3) > 0;
		}
		cave_compute(cave_best_engine(), jobs, count);
		for (const struct cave_job *job = jobs; job < jobs + count; job++) {
			struct call_keys keys;

			cave_call_keys(&job->ssd, job->access, &keys);
			ck_assert(signature_equal(job->authr, cave_authr(&job->ssd, job->access)));
			if (!job->wants_keys)
				continue;
			ck_assert_mem_eq(&job->keys.cmea_key, &keys.cmea_key,
					 sizeof(keys.cmea_key));
			ck_assert_uint_eq(job->keys.private_long_code_mask,
					  keys.private_long_code_mask);
		}
	}
}
END_TEST

START_TEST(sha_instructions_equal_the_portable_code)
{
	struct random random = { .seed = 3 };

	for (size_t i = 0; i < 2000; i++) {
		struct sha1_state state, expected;
		uint8_t block[SHA1_BLOCK_LENGTH];
		uint64_t a[3];

		random_fill(&random, &state, sizeof(state));
		random_fill(&random, block, sizeof(block));
		random_fill(&random, a, sizeof(a));
		a[2] &= UINT32_MAX;
		expected = state;
		sha1_compress(&state, block);
		sha1_compress_portably(&expected, block);
		ck_assert_mem_eq(&state, &expected, sizeof(state));
		ck_assert_uint_eq(sha1_multiply(a, &state), sha1_multiply_portably(a, &state));
	}
}
END_TEST

void
add_engines_tests(TCase *tests)
{
	tcase_add_test(tests, lanes_equal_the_scalar_code);
	tcase_add_loop_test(tests, every_avx512_lane_matches_the_vectors, 0, cave_vectors_count);
	tcase_add_test(tests, a_batch_gives_what_each_access_alone_does);
	tcase_add_test(tests, sha_instructions_equal_the_portable_code);
}
