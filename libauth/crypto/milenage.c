/* Milenage (3GPP TS 35.206), with the standard's rotations and constants. */
#include <openssl/evp.h>
#include <string.h>

#include "libauth/crypto/aka_set.h"
#include "libauth/crypto/secret.h"

#define BLOCK_LENGTH 16
#define RES_LENGTH 8

struct block {
	uint8_t octets[BLOCK_LENGTH];
};

/* r_i, in octets, and c_i. */
static const struct {
	uint8_t rotation, constant;
} outputs[] = { [1] = { 8, 0 }, [2] = { 0, 1 }, [3] = { 4, 2 }, [4] = { 8, 4 }, [5] = { 12, 8 } };

static struct block
xor_blocks(const uint8_t a[BLOCK_LENGTH], const uint8_t b[BLOCK_LENGTH])
{
	struct block sum;

	for (size_t i = 0; i < BLOCK_LENGTH; i++)
		sum.octets[i] = a[i] ^ b[i];
	return sum;
}

static void
encrypt_blocks(struct aka *aka, struct block *blocks, size_t count)
{
	int length = (int)(count * BLOCK_LENGTH);

	if (!EVP_EncryptUpdate(aka->aes, (uint8_t *)blocks, &length, (uint8_t *)blocks, length))
		aka->failed = true;
}

/* TEMP = E(RAND ^ OPc) */
static struct block
encrypt_rand(struct aka *aka, const struct aka_rand *rand)
{
	struct block temp = xor_blocks(rand->octets, aka->credentials.opc);

	encrypt_blocks(aka, &temp, 1);
	return temp;
}

/* rot(x ^ OPc, r_i) ^ c_i */
static struct block
prepare(const struct aka *aka, const struct block *x, size_t i)
{
	struct block masked = xor_blocks(x->octets, aka->credentials.opc), rotated;

	for (size_t at = 0; at < BLOCK_LENGTH; at++)
		rotated.octets[at] = masked.octets[(at + outputs[i].rotation) % BLOCK_LENGTH];
	rotated.octets[BLOCK_LENGTH - 1] ^= outputs[i].constant;
	SECRET_WIPE(masked);
	return rotated;
}

/* OUT_i = E(rot(TEMP ^ OPc, r_i) ^ c_i) ^ OPc, for `count` values of i from `first`. */
static void
compute_outputs(struct aka *aka, const struct aka_rand *rand, size_t first, size_t count,
		struct block *out)
{
	struct block temp = encrypt_rand(aka, rand);

	for (size_t i = 0; i < count; i++)
		out[i] = prepare(aka, &temp, first + i);
	encrypt_blocks(aka, out, count);
	for (size_t i = 0; i < count; i++)
		out[i] = xor_blocks(out[i].octets, aka->credentials.opc);
	SECRET_WIPE(temp);
}

static void
milenage_select(struct aka *aka)
{
	if (!EVP_EncryptInit_ex2(aka->aes, NULL, aka->credentials.k, NULL, NULL))
		aka->failed = true;
}

/* OPc = OP ^ E(OP) */
static void
milenage_derive_opc(struct aka *aka, const uint8_t *op, uint8_t *opc)
{
	struct block block;

	memcpy(block.octets, op, BLOCK_LENGTH);
	encrypt_blocks(aka, &block, 1);
	xor_into(block.octets, op, BLOCK_LENGTH);
	memcpy(opc, block.octets, BLOCK_LENGTH);
	SECRET_WIPE(block);
}

/* OUT_1 = E(TEMP ^ rot(IN_1 ^ OPc, r_1) ^ c_1) ^ OPc, where IN_1 = SQN | AMF | SQN | AMF */
static void
milenage_mac(struct aka *aka, enum aka_purpose purpose, const struct aka_rand *rand, uint64_t sqn,
	     uint16_t amf, uint8_t mac[AKA_MAC_LENGTH])
{
	struct block temp = encrypt_rand(aka, rand), block;

	store_be(&block.octets[0], 8, sqn << 16 | amf);
	store_be(&block.octets[8], 8, sqn << 16 | amf);
	block = prepare(aka, &block, 1);
	block = xor_blocks(block.octets, temp.octets);
	encrypt_blocks(aka, &block, 1);
	block = xor_blocks(block.octets, aka->credentials.opc);
	memcpy(mac, &block.octets[purpose == AKA_FOR_AUTN ? 0 : AKA_MAC_LENGTH], AKA_MAC_LENGTH);
	SECRET_WIPE(temp);
	SECRET_WIPE(block);
}

static uint64_t
milenage_respond(struct aka *aka, const struct aka_rand *rand, struct aka_response *response)
{
	struct block out[3];

	compute_outputs(aka, rand, 2, ARRAY_LENGTH(out), out);
	memcpy(response->res, &out[0].octets[8], RES_LENGTH);
	memcpy(response->ck, out[1].octets, AKA_KEY_LENGTH);
	memcpy(response->ik, out[2].octets, AKA_KEY_LENGTH);
	uint64_t ak = load_be(out[0].octets, AKA_SQN_LENGTH);

	SECRET_WIPE(out);
	return ak;
}

static uint64_t
milenage_resync_ak(struct aka *aka, const struct aka_rand *rand)
{
	struct block out;

	compute_outputs(aka, rand, 5, 1, &out);
	return load_be(out.octets, AKA_SQN_LENGTH);
}

static bool
milenage_has_lengths(size_t k_length, size_t res_length)
{
	return k_length == AKA_KEY_LENGTH && res_length >= AKA_MIN_RES_LENGTH &&
	       res_length <= RES_LENGTH;
}

const struct aka_set aka_milenage_set = {
	.name = "milenage",
	.op_length = BLOCK_LENGTH,
	.usual_res_length = RES_LENGTH,
	.has_lengths = milenage_has_lengths,
	.select = milenage_select,
	.derive_opc = milenage_derive_opc,
	.mac = milenage_mac,
	.respond = milenage_respond,
	.resync_ak = milenage_resync_ak,
};
