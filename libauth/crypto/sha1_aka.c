#include "libauth/crypto/sha1_aka.h"

#include <string.h>

#include "libauth/crypto/aka_set.h"
#include "libauth/crypto/secret.h"
#include "libauth/crypto/sha1.h"

#define FAMILY_KEY 0x41484147 /* "AHAG" */

enum function_type {
	F0 = 0x41,
	F1 = 0x42,
	F1_STAR = 0x43,
	F2 = 0x44,
	F3 = 0x45,
	F4 = 0x46,
	F5 = 0x47,
	F5_STAR = 0x48,
	F11 = 0x50,
};

/* The leading 64 bits of A * X + B; no function needs more. */
static uint64_t
whiten(const struct sha1_state *x)
{
	static const uint64_t a[3] = { 0x901F2D493F4C6365, 0xEFD5781148231401, 0x9DE9C9C8 };

	return sha1_multiply(a, x) ^ 0x75EFD15C4B8F8F51;
}

/* The core of every function. `fields` has the function's inputs in place, and zeros elsewhere. */
static uint64_t
compute(enum function_type type, const uint8_t key[AKA_KEY_LENGTH],
	const uint8_t fields[SHA1_BLOCK_LENGTH])
{
	struct sha1_state state = sha1_initial_state();
	uint8_t block[SHA1_BLOCK_LENGTH];

	for (size_t i = 0; i < AKA_KEY_LENGTH / 4; i++)
		state.words[i] ^= (uint32_t)load_be(&key[4 * i], 4);
	memcpy(block, fields, sizeof(block));
	block[11] = (uint8_t)type;
	store_be(&block[12], 4, FAMILY_KEY);
	for (size_t i = 0; i < sizeof(block); i++)
		block[i] ^= 0x5C;
	sha1_compress(&state, block);
	uint64_t y = whiten(&state);

	SECRET_WIPE(state);
	return y;
}

void
sha1_aka_f0(const uint8_t seed[AKA_KEY_LENGTH], uint64_t counter, uint8_t out[SHA1_AKA_F0_LENGTH])
{
	uint8_t fields[SHA1_BLOCK_LENGTH] = { 0 };

	for (size_t at = 0; at < sizeof(fields); at += 16)
		store_be(&fields[at], 8, counter);
	store_be(out, SHA1_AKA_F0_LENGTH, compute(F0, seed, fields));
}

/* f2, f3, f4 and f11: two runs of the core, which differ in an index. */
static void
derive_key(enum function_type type, const uint8_t k[AKA_KEY_LENGTH], const struct aka_rand *rand,
	   uint8_t out[AKA_KEY_LENGTH])
{
	for (size_t half = 0; half < 2; half++) {
		uint8_t fields[SHA1_BLOCK_LENGTH] = { 0 };

		memcpy(&fields[24], rand->octets, sizeof(rand->octets));
		for (size_t at = 3; at < sizeof(fields); at += 16)
			fields[at] ^= (uint8_t)half;
		store_be(&out[8 * half], 8, compute(type, k, fields));
	}
}

/* f5 and f5* */
static uint64_t
derive_ak(enum function_type type, const uint8_t k[AKA_KEY_LENGTH], const struct aka_rand *rand)
{
	uint8_t fields[SHA1_BLOCK_LENGTH] = { 0 };

	memcpy(&fields[16], rand->octets, sizeof(rand->octets));
	return compute(type, k, fields) >> 16;
}

static void
sha1_mac(struct aka *aka, enum aka_purpose purpose, const struct aka_rand *rand, uint64_t sqn,
	 uint16_t amf, uint8_t mac[AKA_MAC_LENGTH])
{
	uint8_t fields[SHA1_BLOCK_LENGTH] = { 0 };

	memcpy(&fields[16], rand->octets, sizeof(rand->octets));
	store_be(&fields[34], AKA_SQN_LENGTH, sqn);
	store_be(&fields[42], AKA_AMF_LENGTH, amf);
	store_be(mac, AKA_MAC_LENGTH,
		 compute(purpose == AKA_FOR_AUTN ? F1 : F1_STAR, aka->credentials.k, fields));
}

static uint64_t
sha1_respond(struct aka *aka, const struct aka_rand *rand, struct aka_response *response)
{
	const uint8_t *k = aka->credentials.k;

	derive_key(F2, k, rand, response->res);
	derive_key(F3, k, rand, response->ck);
	derive_key(F4, k, rand, response->ik);
	derive_key(F11, k, rand, response->uak);
	response->has_uak = true;
	return derive_ak(F5, k, rand);
}

static uint64_t
sha1_resync_ak(struct aka *aka, const struct aka_rand *rand)
{
	return derive_ak(F5_STAR, aka->credentials.k, rand);
}

static bool
sha1_has_lengths(size_t k_length, size_t res_length)
{
	return k_length == AKA_KEY_LENGTH && res_length >= AKA_MIN_RES_LENGTH &&
	       res_length <= AKA_MAX_RES_LENGTH;
}

const struct aka_set aka_sha1_set = {
	.name = "sha1",
	.usual_res_length = 16,
	.has_lengths = sha1_has_lengths,
	.mac = sha1_mac,
	.respond = sha1_respond,
	.resync_ak = sha1_resync_ak,
};
