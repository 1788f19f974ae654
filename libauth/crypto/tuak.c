#include "libauth/crypto/tuak.h"

#include <string.h>

#include "libauth/crypto/aka_set.h"
#include "libauth/crypto/keccak.h"
#include "libauth/crypto/secret.h"

/* The bits of INSTANCE. */
enum {
	LONG_K = 0x01,
	LONG_IK = 0x02,
	LONG_CK = 0x04,
	RESPONSE = 0x40,
	RESYNC = 0x80,
};

/* Where the fields lie in the state. */
enum {
	IN_TOP = 0,
	IN_INSTANCE = 32,
	IN_NAME = 33,
	IN_RAND = 40,
	IN_SQN_AMF = 56,
	IN_K = 64,
	OUT_MAIN = 0,
	OUT_CK = 32,
	OUT_IK = 64,
	OUT_AK = 96,
};

/* Every field goes in and comes out with its last octet first. */
static void
copy_reversed(uint8_t *to, const uint8_t *from, size_t length)
{
	for (size_t i = 0; i < length; i++)
		to[i] = from[length - 1 - i];
}

/* INSTANCE's code for the length of a MAC or RES. */
static unsigned
length_code(size_t length)
{
	return length == 4 ? 0 : (unsigned)length;
}

static void
run(const struct tuak *tuak, unsigned instance, const uint8_t *top, const struct aka_rand *rand,
    uint64_t sqn_and_amf, uint8_t state[KECCAK_STATE_LENGTH])
{
	static const uint8_t name[] = { 'T', 'U', 'A', 'K', '1', '.', '0' };
	uint8_t sequence[AKA_SQN_LENGTH + AKA_AMF_LENGTH];

	store_be(sequence, sizeof(sequence), sqn_and_amf);
	memset(state, 0, KECCAK_STATE_LENGTH);
	copy_reversed(&state[IN_TOP], top, TUAK_TOP_LENGTH);
	state[IN_INSTANCE] = (uint8_t)(instance | (tuak->k_length == 32 ? LONG_K : 0));
	copy_reversed(&state[IN_NAME], name, sizeof(name));
	copy_reversed(&state[IN_RAND], rand->octets, sizeof(rand->octets));
	copy_reversed(&state[IN_SQN_AMF], sequence, sizeof(sequence));
	copy_reversed(&state[IN_K], tuak->k, tuak->k_length);
	state[96] = 0x1F; /* Keccak's padding */
	state[135] = 0x80;
	for (unsigned i = 0; i < tuak->iterations; i++)
		keccak_f1600(state);
}

static uint64_t
read_ak(const uint8_t state[KECCAK_STATE_LENGTH])
{
	uint8_t ak[AKA_SQN_LENGTH];

	copy_reversed(ak, &state[OUT_AK], sizeof(ak));
	return load_be(ak, sizeof(ak));
}

void
tuak_derive_topc(const struct tuak *tuak, const uint8_t top[TUAK_TOP_LENGTH],
		 uint8_t topc[TUAK_TOP_LENGTH])
{
	uint8_t state[KECCAK_STATE_LENGTH];

	run(tuak, 0, top, &(struct aka_rand){ 0 }, 0, state);
	copy_reversed(topc, &state[OUT_MAIN], TUAK_TOP_LENGTH);
	SECRET_WIPE(state);
}

static void
compute_mac(const struct tuak *tuak, unsigned instance, const struct aka_rand *rand, uint64_t sqn,
	    uint16_t amf, uint8_t *mac)
{
	uint8_t state[KECCAK_STATE_LENGTH];

	run(tuak, instance | length_code(tuak->mac_length), tuak->topc, rand, sqn << 16 | amf,
	    state);
	copy_reversed(mac, &state[OUT_MAIN], tuak->mac_length);
	SECRET_WIPE(state);
}

void
tuak_f1(const struct tuak *tuak, const struct aka_rand *rand, uint64_t sqn, uint16_t amf,
	uint8_t *mac)
{
	compute_mac(tuak, 0, rand, sqn, amf, mac);
}

void
tuak_f1_star(const struct tuak *tuak, const struct aka_rand *rand, uint64_t sqn, uint16_t amf,
	     uint8_t *mac)
{
	compute_mac(tuak, RESYNC, rand, sqn, amf, mac);
}

void
tuak_f2345(const struct tuak *tuak, const struct aka_rand *rand, struct tuak_response *response)
{
	unsigned instance = RESPONSE | length_code(tuak->res_length) |
			    (tuak->ck_length == 32 ? LONG_CK : 0) |
			    (tuak->ik_length == 32 ? LONG_IK : 0);
	uint8_t state[KECCAK_STATE_LENGTH];

	run(tuak, instance, tuak->topc, rand, 0, state);
	copy_reversed(response->res, &state[OUT_MAIN], tuak->res_length);
	copy_reversed(response->ck, &state[OUT_CK], tuak->ck_length);
	copy_reversed(response->ik, &state[OUT_IK], tuak->ik_length);
	response->ak = read_ak(state);
	SECRET_WIPE(state);
}

uint64_t
tuak_f5_star(const struct tuak *tuak, const struct aka_rand *rand)
{
	uint8_t state[KECCAK_STATE_LENGTH];

	run(tuak, RESPONSE | RESYNC, tuak->topc, rand, 0, state);
	uint64_t ak = read_ak(state);

	SECRET_WIPE(state);
	return ak;
}

/* The rest fits TUAK to aka.h. */

static struct tuak
selected(const struct aka *aka)
{
	return (struct tuak){
		.k = aka->credentials.k,
		.topc = aka->credentials.opc,
		.k_length = aka->credentials.k_length,
		.mac_length = AKA_MAC_LENGTH,
		.res_length = aka->credentials.res_length,
		.ck_length = AKA_KEY_LENGTH,
		.ik_length = AKA_KEY_LENGTH,
		.iterations = 1,
	};
}

static void
set_derive_opc(struct aka *aka, const uint8_t *op, uint8_t *opc)
{
	struct tuak tuak = selected(aka);

	tuak_derive_topc(&tuak, op, opc);
}

static void
set_mac(struct aka *aka, enum aka_purpose purpose, const struct aka_rand *rand, uint64_t sqn,
	uint16_t amf, uint8_t mac[AKA_MAC_LENGTH])
{
	struct tuak tuak = selected(aka);

	compute_mac(&tuak, purpose == AKA_FOR_AUTN ? 0 : RESYNC, rand, sqn, amf, mac);
}

static uint64_t
set_respond(struct aka *aka, const struct aka_rand *rand, struct aka_response *response)
{
	struct tuak tuak = selected(aka);
	struct tuak_response outputs;

	tuak_f2345(&tuak, rand, &outputs);
	memcpy(response->res, outputs.res, tuak.res_length);
	memcpy(response->ck, outputs.ck, AKA_KEY_LENGTH);
	memcpy(response->ik, outputs.ik, AKA_KEY_LENGTH);
	uint64_t ak = outputs.ak;

	SECRET_WIPE(outputs);
	return ak;
}

static uint64_t
set_resync_ak(struct aka *aka, const struct aka_rand *rand)
{
	struct tuak tuak = selected(aka);

	return tuak_f5_star(&tuak, rand);
}

static bool
set_has_lengths(size_t k_length, size_t res_length)
{
	return (k_length == 16 || k_length == 32) &&
	       (res_length == 4 || res_length == 8 || res_length == 16);
}

const struct aka_set aka_tuak_set = {
	.name = "tuak",
	.op_length = TUAK_TOP_LENGTH,
	.usual_res_length = 8,
	.has_lengths = set_has_lengths,
	.derive_opc = set_derive_opc,
	.mac = set_mac,
	.respond = set_respond,
	.resync_ak = set_resync_ak,
};
