#include "libauth/crypto/aka.h"

#include <openssl/evp.h>
#include <string.h>

#include "libauth/crypto/aka_set.h"
#include "libauth/crypto/secret.h"

/* AUTN = (SQN ^ AK) | AMF | MAC-A, and AUTS = (SQN ^ AK) | MAC-S. */
#define AUTN_AMF AKA_SQN_LENGTH
#define AUTN_MAC (AKA_SQN_LENGTH + AKA_AMF_LENGTH)
#define AUTS_MAC AKA_SQN_LENGTH
#define RESYNC_AMF 0 /* TS 33.102, 6.3.3 */

static const struct aka_set *
find_set(enum aka_algorithm algorithm)
{
	static const struct aka_set *const sets[] = {
		[AKA_SHA1] = &aka_sha1_set,
		[AKA_MILENAGE] = &aka_milenage_set,
		[AKA_TUAK] = &aka_tuak_set,
	};

	return (size_t)algorithm < ARRAY_LENGTH(sets) ? sets[algorithm] : NULL;
}

static enum auth_error
status(const struct aka *aka)
{
	return aka->failed ? AUTH_CRYPTO_FAILED : AUTH_OK;
}

struct aka *
aka_new(void)
{
	struct aka *aka = OPENSSL_secure_zalloc(sizeof(*aka));

	if (aka == NULL)
		return NULL;
	aka->aes = EVP_CIPHER_CTX_new();
	if (aka->aes == NULL ||
	    !EVP_EncryptInit_ex2(aka->aes, EVP_aes_128_ecb(), NULL, NULL, NULL)) {
		aka_free(aka);
		return NULL;
	}
	return aka;
}

void
aka_free(struct aka *aka)
{
	if (aka == NULL)
		return;
	EVP_CIPHER_CTX_free(aka->aes);
	OPENSSL_secure_clear_free(aka, sizeof(*aka));
}

const char *
aka_algorithm_name(enum aka_algorithm algorithm)
{
	const struct aka_set *set = find_set(algorithm);

	return set != NULL ? set->name : NULL;
}

size_t
aka_op_length(enum aka_algorithm algorithm)
{
	const struct aka_set *set = find_set(algorithm);

	return set != NULL ? set->op_length : 0;
}

static uint8_t
res_length(const struct aka_set *set, const struct aka_credentials *credentials)
{
	return credentials->res_length != 0 ? credentials->res_length : set->usual_res_length;
}

bool
aka_credentials_are_valid(const struct aka_credentials *credentials)
{
	const struct aka_set *set = find_set(credentials->algorithm);

	return set != NULL && set->has_lengths(credentials->k_length, res_length(set, credentials));
}

enum auth_error
aka_select(struct aka *aka, const struct aka_credentials *credentials)
{
	if (!aka_credentials_are_valid(credentials))
		return AUTH_BAD_PARAMETERS;
	aka->set = find_set(credentials->algorithm);
	aka->credentials = *credentials;
	aka->credentials.res_length = res_length(aka->set, credentials);
	aka->failed = false;
	if (aka->set->select != NULL)
		aka->set->select(aka);
	return status(aka);
}

enum auth_error
aka_derive_opc(struct aka *aka, const uint8_t *op, uint8_t *opc)
{
	if (aka->set->derive_opc == NULL)
		return AUTH_BAD_PARAMETERS;
	aka->set->derive_opc(aka, op, opc);
	return status(aka);
}

/* Fills in `response` and returns AK. */
static uint64_t
respond(struct aka *aka, const struct aka_rand *rand, struct aka_response *response)
{
	*response = (struct aka_response){ .res_length = aka->credentials.res_length };
	return aka->set->respond(aka, rand, response);
}

static enum auth_error
verify_mac(struct aka *aka, enum aka_purpose purpose, const struct aka_rand *rand, uint64_t sqn,
	   uint16_t amf, const uint8_t mac[AKA_MAC_LENGTH])
{
	uint8_t expected[AKA_MAC_LENGTH];

	aka->set->mac(aka, purpose, rand, sqn, amf, expected);
	if (aka->failed)
		return AUTH_CRYPTO_FAILED;
	return secret_equal(expected, mac, AKA_MAC_LENGTH) ? AUTH_OK : AUTH_BAD_MAC;
}

enum auth_error
aka_make_vector(struct aka *aka, const struct aka_rand *rand, uint64_t sqn, uint16_t amf,
		struct aka_vector *vector)
{
	uint8_t *autn = vector->autn.octets;

	vector->rand = *rand;
	store_be(autn, AKA_SQN_LENGTH, sqn ^ respond(aka, rand, &vector->expected));
	store_be(&autn[AUTN_AMF], AKA_AMF_LENGTH, amf);
	aka->set->mac(aka, AKA_FOR_AUTN, rand, sqn, amf, &autn[AUTN_MAC]);
	return status(aka);
}

enum auth_error
aka_open_auts(struct aka *aka, const struct aka_rand *rand, const struct aka_auts *auts,
	      uint64_t *sqn)
{
	*sqn = load_be(auts->octets, AKA_SQN_LENGTH) ^ aka->set->resync_ak(aka, rand);
	return verify_mac(aka, AKA_FOR_AUTS, rand, *sqn, RESYNC_AMF, &auts->octets[AUTS_MAC]);
}

enum auth_error
aka_respond(struct aka *aka, const struct aka_rand *rand, struct aka_response *response)
{
	respond(aka, rand, response);
	return status(aka);
}

enum auth_error
aka_open_autn(struct aka *aka, const struct aka_rand *rand, const struct aka_autn *autn,
	      uint64_t *sqn)
{
	uint16_t amf = (uint16_t)load_be(&autn->octets[AUTN_AMF], AKA_AMF_LENGTH);
	struct aka_response unused;

	*sqn = load_be(autn->octets, AKA_SQN_LENGTH) ^ respond(aka, rand, &unused);
	SECRET_WIPE(unused);
	return verify_mac(aka, AKA_FOR_AUTN, rand, *sqn, amf, &autn->octets[AUTN_MAC]);
}

enum auth_error
aka_make_auts(struct aka *aka, const struct aka_rand *rand, uint64_t sqn, struct aka_auts *auts)
{
	store_be(auts->octets, AKA_SQN_LENGTH, sqn ^ aka->set->resync_ak(aka, rand));
	aka->set->mac(aka, AKA_FOR_AUTS, rand, sqn, RESYNC_AMF, &auts->octets[AUTS_MAC]);
	return status(aka);
}

struct gsm_response
aka_to_gsm(const struct aka_response *response)
{
	struct gsm_response gsm = { 0 };

	for (size_t i = 0; i < response->res_length; i++)
		gsm.sres[i % sizeof(gsm.sres)] ^= response->res[i];
	for (size_t i = 0; i < AKA_KEY_LENGTH; i++)
		gsm.kc[i % sizeof(gsm.kc)] ^= response->ck[i] ^ response->ik[i];
	return gsm;
}

void
aka_keys_from_gsm(const struct gsm_response *gsm, uint8_t ck[AKA_KEY_LENGTH],
		  uint8_t ik[AKA_KEY_LENGTH])
{
	uint64_t folded = load_be(&gsm->kc[0], 4) ^ load_be(&gsm->kc[4], 4);

	memcpy(&ck[0], gsm->kc, sizeof(gsm->kc));
	memcpy(&ck[8], gsm->kc, sizeof(gsm->kc));
	store_be(&ik[0], 4, folded);
	memcpy(&ik[4], gsm->kc, sizeof(gsm->kc));
	store_be(&ik[12], 4, folded);
}
