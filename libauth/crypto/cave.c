#include "libauth/crypto/cave.h"

#include <string.h>

#include "libauth/crypto/secret.h"

#define ALGORITHM_VERSION 0xC7
#define INITIAL_OFFSET 128
#define KEY_LENGTH 8
#define FULL_RUN 8
#define SHORT_RUN 4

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

/* Loads R = key | AAV | data | ESN, and runs eight rounds. */
static void
load_and_run(struct cave_core *state, const uint8_t key[KEY_LENGTH], uint64_t data, struct esn esn)
{
	memcpy(state->r, key, KEY_LENGTH);
	state->r[8] = ALGORITHM_VERSION;
	store_be(&state->r[9], 3, data);
	store_be(&state->r[12], 4, esn.value);
	cave_run(state, FULL_RUN);
}

/* Takes the 18-bit result, and wipes the state. */
static struct signature
finish(struct cave_core *state)
{
	uint64_t bits = load_be(&state->r[0], 3) ^ load_be(&state->r[13], 3);

	SECRET_WIPE(*state);
	return (struct signature){ (uint32_t)bits & CAVE_SIGNATURE_MASK };
}

static void
run_signature(struct cave_core *state, const uint8_t key[KEY_LENGTH], struct cave_access access)
{
	*state = start(nonzero_or(access.rand ^ fold(key), access.rand));
	load_and_run(state, key, access.auth_data, access.esn);
}

static struct signature
sign(const uint8_t key[KEY_LENGTH], struct cave_access access)
{
	struct cave_core state;

	run_signature(&state, key, access);
	return finish(&state);
}

uint32_t
cave_a_key_checksum(const struct a_key *a_key, struct esn esn)
{
	struct cave_core state = start(nonzero_or((uint32_t)load_be(a_key->octets, 4), esn.value));

	load_and_run(&state, a_key->octets, load_be(&a_key->octets[5], 3), esn);
	return finish(&state).value;
}

struct ssd
cave_generate_ssd(const struct a_key *a_key, struct esn esn, struct randssd randssd)
{
	uint32_t low = (uint32_t)load_be(&randssd.octets[3], 4);
	struct cave_core state = start(nonzero_or(low ^ fold(a_key->octets), low));
	struct ssd ssd;

	load_and_run(&state, a_key->octets, load_be(randssd.octets, 3), esn);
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

/* Runs four more rounds, and emits R[first..] ^ R[8..]. */
static void
emit(struct cave_core *state, uint32_t rand, size_t first, uint8_t *out, size_t length)
{
	uint64_t outer = load_be(&state->r[0], 2) << 16 | load_be(&state->r[14], 2);

	state->lfsr = nonzero_or((uint32_t)outer, rand);
	cave_run(state, SHORT_RUN);
	for (size_t i = 0; i < length; i++)
		out[i] = state->r[first + i] ^ state->r[8 + i];
}

void
cave_call_keys(const struct ssd *ssd, struct cave_access access, struct call_keys *keys)
{
	const size_t mask_length = sizeof(keys->voice_privacy_mask);
	struct cave_core state;

	/* The keys go on from AUTHR's final LFSR and offsets. */
	run_signature(&state, ssd->a, access);
	state.lfsr = nonzero_or(state.lfsr ^ fold(ssd->b), access.rand);
	load_and_run(&state, ssd->b, access.auth_data, access.esn);

	emit(&state, access.rand, 4, &keys->cmea_key.octets[0], 4);
	emit(&state, access.rand, 4, &keys->cmea_key.octets[4], 4);
	for (size_t done = 0; done < mask_length; done += 6)
		emit(&state, access.rand, 2, &keys->voice_privacy_mask[done],
		     mask_length - done < 6 ? mask_length - done : 6);
	keys->private_long_code_mask =
		UINT64_C(1) << 40 | load_be(&keys->voice_privacy_mask[mask_length - 5], 5);
	SECRET_WIPE(state);
}
