#include "libauth/crypto/cave.h"

#include <string.h>

#include "libauth/crypto/secret.h"

#define ALGORITHM_VERSION 0xC7
#define INITIAL_OFFSET 128
#define KEY_LENGTH 8
#define FULL_RUN 8
#define SHORT_RUN 4
#define KEY_PIECES 13

static uint32_t
fold(const uint8_t key[KEY_LENGTH])
{
	return (uint32_t)(load_be(key, 4) ^ load_be(key + 4, 4));
}

/* An LFSR of zero would stay zero, so every procedure names another value for that case. */
static uint32_t
nonzero_or(uint32_t value, uint32_t fallback)
{
	return value != 0 ? value : fallback;
}

static struct cave_core
start(uint32_t lfsr)
{
	return (struct cave_core){
		.lfsr = lfsr,
		.low_offset = INITIAL_OFFSET,
		.high_offset = INITIAL_OFFSET,
	};
}

/* R = key | AAV | data | ESN */
static void
load(struct cave_core *state, const uint8_t key[KEY_LENGTH], uint64_t data, struct esn esn)
{
	memcpy(state->r, key, KEY_LENGTH);
	state->r[8] = ALGORITHM_VERSION;
	store_be(&state->r[9], 3, data);
	store_be(&state->r[12], 4, esn.value);
}

static struct signature
signature_of(const struct cave_core *state)
{
	uint64_t bits = load_be(&state->r[0], 3) ^ load_be(&state->r[13], 3);

	return (struct signature){ (uint32_t)bits & CAVE_SIGNATURE_MASK };
}

/* Runs a loaded state to its signature, and wipes it. */
static struct signature
finish(struct cave_core *state)
{
	cave_run(state, FULL_RUN);
	struct signature signature = signature_of(state);

	SECRET_WIPE(*state);
	return signature;
}

static void
load_signature(struct cave_core *state, const uint8_t key[KEY_LENGTH], struct cave_access access)
{
	*state = start(nonzero_or(access.rand ^ fold(key), access.rand));
	load(state, key, access.auth_data, access.esn);
}

static struct signature
sign(const uint8_t key[KEY_LENGTH], struct cave_access access)
{
	struct cave_core state;

	load_signature(&state, key, access);
	return finish(&state);
}

uint32_t
cave_a_key_checksum(const struct a_key *a_key, struct esn esn)
{
	struct cave_core state = start(nonzero_or((uint32_t)load_be(a_key->octets, 4), esn.value));

	load(&state, a_key->octets, load_be(&a_key->octets[5], 3), esn);
	return finish(&state).value;
}

struct ssd
cave_generate_ssd(const struct a_key *a_key, struct esn esn, struct randssd randssd)
{
	uint32_t low = (uint32_t)load_be(&randssd.octets[3], 4);
	struct cave_core state = start(nonzero_or(low ^ fold(a_key->octets), low));
	struct ssd ssd;

	load(&state, a_key->octets, load_be(randssd.octets, 3), esn);
	cave_run(&state, FULL_RUN);
	memcpy(ssd.a, &state.r[0], sizeof(ssd.a));
	memcpy(ssd.b, &state.r[8], sizeof(ssd.b));
	SECRET_WIPE(state);
	return ssd;
}

static uint32_t
dialed_code(char digit)
{
	switch (digit) {
	case '0':
		return 0xA;
	case '*':
		return 0xB;
	case '#':
		return 0xC;
	default:
		return (uint32_t)(digit - '0') & 0xF;
	}
}

uint32_t
cave_auth_data(struct min min, const char *dialed)
{
	uint32_t data = min_min1(min);
	size_t left = strlen(dialed);

	for (unsigned shift = 0; shift < 24 && left > 0; shift += 4)
		data = (data & ~(0xFU << shift)) | dialed_code(dialed[--left]) << shift;
	return data;
}

struct signature
cave_authr(const struct ssd *ssd, struct cave_access access)
{
	return sign(ssd->a, access);
}

struct signature
cave_authu(const struct ssd *ssd, struct esn esn, struct min min, uint32_t randu)
{
	uint32_t challenge = randu << 8 | (min_min2(min) & 0xFF);

	return sign(ssd->a, (struct cave_access){ esn, challenge, min_min1(min) });
}

struct signature
cave_authbs(const struct ssd *ssd, struct esn esn, struct min min, uint32_t randbs)
{
	return sign(ssd->a, (struct cave_access){ esn, randbs, min_min1(min) });
}

struct signature
cave_auth_otapa(const struct ssd *ssd, const struct a_key *a_key, struct esn esn, struct min min,
		uint32_t rand_otapa)
{
	uint8_t key[KEY_LENGTH];

	memcpy(key, ssd->a, KEY_LENGTH);
	xor_into(key, a_key->octets, KEY_LENGTH);
	struct signature signature =
		sign(key, (struct cave_access){ esn, rand_otapa, min_min1(min) });

	SECRET_WIPE(key);
	return signature;
}

/* The call keys come in thirteen pieces: two of the CMEA key, then the voice privacy mask. */
static void
take_piece(const struct cave_core *state, size_t piece, struct call_keys *keys)
{
	const uint8_t *r = state->r;

	for (size_t j = 0; piece < 2 && j < 4; j++)
		keys->cmea_key.octets[4 * piece + j] = r[4 + j] ^ r[8 + j];
	for (size_t j = 0;
	     piece >= 2 && j < 6 && 6 * (piece - 2) + j < sizeof(keys->voice_privacy_mask); j++)
		keys->voice_privacy_mask[6 * (piece - 2) + j] = r[2 + j] ^ r[8 + j];
}

/* Goes on from each AUTHR's final LFSR and offsets. */
static void
compute_keys(const struct cave_engine *engine, struct cave_core *states,
	     struct cave_job *const *jobs, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		states[i].lfsr =
			nonzero_or(states[i].lfsr ^ fold(jobs[i]->ssd.b), jobs[i]->access.rand);
		load(&states[i], jobs[i]->ssd.b, jobs[i]->access.auth_data, jobs[i]->access.esn);
	}
	cave_run_many(engine, states, count, FULL_RUN);
	for (size_t piece = 0; piece < KEY_PIECES; piece++) {
		for (size_t i = 0; i < count; i++) {
			uint64_t outer =
				load_be(&states[i].r[0], 2) << 16 | load_be(&states[i].r[14], 2);

			states[i].lfsr = nonzero_or((uint32_t)outer, jobs[i]->access.rand);
		}
		cave_run_many(engine, states, count, SHORT_RUN);
		for (size_t i = 0; i < count; i++)
			take_piece(&states[i], piece, &jobs[i]->keys);
	}
	for (size_t i = 0; i < count; i++) {
		struct call_keys *keys = &jobs[i]->keys;

		keys->private_long_code_mask =
			UINT64_C(1) << 40 |
			load_be(&keys->voice_privacy_mask[sizeof(keys->voice_privacy_mask) - 5], 5);
	}
}

static void
compute_group(const struct cave_engine *engine, struct cave_job *jobs, size_t count)
{
	struct cave_core states[CAVE_MAX_LANES];
	struct cave_job *calls[CAVE_MAX_LANES];
	size_t call_count = 0;

	for (size_t i = 0; i < count; i++)
		load_signature(&states[i], jobs[i].ssd.a, jobs[i].access);
	cave_run_many(engine, states, count, FULL_RUN);
	for (size_t i = 0; i < count; i++) {
		jobs[i].authr = signature_of(&states[i]);
		if (jobs[i].wants_keys) {
			states[call_count] = states[i];
			calls[call_count++] = &jobs[i];
		}
	}
	compute_keys(engine, states, calls, call_count);
	secret_wipe(states, count * sizeof(states[0]));
}

void
cave_compute(const struct cave_engine *engine, struct cave_job *jobs, size_t count)
{
	for (size_t done = 0; done < count; done += CAVE_MAX_LANES)
		compute_group(engine, &jobs[done],
			      count - done < CAVE_MAX_LANES ? count - done : CAVE_MAX_LANES);
}

void
cave_call_keys(const struct ssd *ssd, struct cave_access access, struct call_keys *keys)
{
	struct cave_job job = { .ssd = *ssd, .access = access, .wants_keys = true };

	cave_compute(NULL, &job, 1);
	*keys = job.keys;
	SECRET_WIPE(job);
}
