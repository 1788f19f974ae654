#include "libauth/schemes/kit.h"

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <stdlib.h>

#include "libauth/crypto/seal.h"

#define DIGEST_LENGTH 32

struct scheme_kit *
scheme_kit_new(void)
{
	struct scheme_kit *kit = malloc(sizeof(*kit));
	char name[] = "SHA256";
	const OSSL_PARAM settings[] = { OSSL_PARAM_utf8_string(OSSL_ALG_PARAM_DIGEST, name,
							       sizeof(name) - 1),
					OSSL_PARAM_END };

	if (kit == NULL)
		return NULL;
	EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);
	EVP_KDF *hkdf = EVP_KDF_fetch(NULL, "HKDF", NULL);

	*kit = (struct scheme_kit){
		.sha256 = EVP_MD_fetch(NULL, name, NULL),
		.hash = EVP_MD_CTX_new(),
		.hmac = hmac != NULL ? EVP_MAC_CTX_new(hmac) : NULL,
		.hkdf = EVP_KDF_CTX_new(hkdf),
		.p256 = EC_GROUP_new_by_curve_name(NID_X9_62_prime256v1),
		.numbers = BN_CTX_new(),
	};
	EVP_MAC_free(hmac);
	EVP_KDF_free(hkdf);
	if (kit->sha256 != NULL && kit->hash != NULL && kit->hmac != NULL && kit->hkdf != NULL &&
	    kit->p256 != NULL && kit->numbers != NULL &&
	    EVP_MAC_CTX_set_params(kit->hmac, settings) &&
	    EVP_KDF_CTX_set_params(kit->hkdf, settings))
		return kit;
	scheme_kit_free(kit);
	return NULL;
}

void
scheme_kit_free(struct scheme_kit *kit)
{
	if (kit == NULL)
		return;
	EVP_MD_free(kit->sha256);
	EVP_MD_CTX_free(kit->hash);
	EVP_MAC_CTX_free(kit->hmac);
	EVP_KDF_CTX_free(kit->hkdf);
	EC_GROUP_free(kit->p256);
	BN_CTX_free(kit->numbers);
	for (size_t i = 0; i < ARRAY_LENGTH(kit->pairing_curves); i++)
		free(kit->pairing_curves[i]);
	free(kit);
}

static bool
absorb(struct scheme_kit *kit, struct buffer field)
{
	uint8_t length[2];

	store_be(length, sizeof(length), field.length);
	return EVP_DigestUpdate(kit->hash, length, sizeof(length)) &&
	       EVP_DigestUpdate(kit->hash, field.data, field.length);
}

void
kit_hash(struct scheme_kit *kit, const char *label, const struct buffer *fields, void *out,
	 size_t length)
{
	uint8_t digest[DIGEST_LENGTH] = { 0 };
	bool ok = EVP_DigestInit_ex2(kit->hash, kit->sha256, NULL) &&
		  absorb(kit, buffer_reading(label, strlen(label)));

	for (; ok && fields->data != NULL; fields++)
		ok = absorb(kit, *fields);
	kit->failed |= !ok || !EVP_DigestFinal_ex(kit->hash, digest, NULL);
	memcpy(out, digest, length);
	SECRET_WIPE(digest);
}

void
kit_derive(struct scheme_kit *kit, struct buffer key, const char *label,
	   const struct buffer *fields, void *out, size_t length)
{
	uint8_t info[DIGEST_LENGTH];
	const OSSL_PARAM inputs[] = {
		OSSL_PARAM_octet_string(OSSL_KDF_PARAM_KEY, (void *)key.data, key.length),
		OSSL_PARAM_octet_string(OSSL_KDF_PARAM_INFO, info, sizeof(info)),
		OSSL_PARAM_END,
	};

	kit_hash(kit, label, fields, info, sizeof(info));
	memset(out, 0, length);
	kit->failed |= key.length == 0 || EVP_KDF_derive(kit->hkdf, out, length, inputs) <= 0;
}

struct scheme_block
kit_tag(struct scheme_kit *kit, struct buffer key, const char *label, const struct buffer *fields)
{
	uint8_t digest[DIGEST_LENGTH];
	struct scheme_block tag;
	size_t length;

	kit_hash(kit, label, fields, digest, sizeof(digest));
	kit->failed |= !EVP_MAC_init(kit->hmac, key.data, key.length, NULL) ||
		       !EVP_MAC_update(kit->hmac, digest, sizeof(digest)) ||
		       !EVP_MAC_final(kit->hmac, digest, &length, sizeof(digest));
	memcpy(&tag, digest, sizeof(tag));
	SECRET_WIPE(digest);
	return tag;
}

enum auth_error
kit_check(struct scheme_kit *kit, const struct scheme_block *given, struct buffer key,
	  const char *label, const struct buffer *fields)
{
	struct scheme_block expected = kit_tag(kit, key, label, fields);
	bool is_right = SAME(expected, *given);

	SECRET_WIPE(expected);
	return kit_verdict(kit, is_right ? AUTH_OK : AUTH_BAD_MAC);
}

static struct sealer *
sealer_for(const struct scheme_key *key)
{
	struct seal_key copy;

	memcpy(&copy, key, sizeof(copy));
	struct sealer *sealer = sealer_new(&copy);

	SECRET_WIPE(copy);
	return sealer;
}

void
kit_seal(struct scheme_kit *kit, const struct scheme_key *key, const struct scheme_seed *seed,
	 struct buffer context, struct buffer plain, struct buffer out)
{
	struct sealer *sealer = sealer_for(key);
	struct seal_nonce nonce;

	KIT_DRAW(kit, seed, "nonce", nonce);
	kit->failed |= sealer == NULL || seal(sealer, nonce, context, plain, &out) != AUTH_OK ||
		       out.room > 0;
	sealer_free(sealer);
}

enum auth_error
kit_unseal(struct scheme_kit *kit, const struct scheme_key *key, struct buffer context,
	   struct buffer sealed, struct buffer out)
{
	struct sealer *sealer = sealer_for(key);
	enum auth_error error =
		sealer != NULL ? unseal(sealer, context, sealed, &out) : AUTH_CRYPTO_FAILED;

	sealer_free(sealer);
	return kit_verdict(kit, error == AUTH_OK && out.room > 0 ? AUTH_BAD_SEAL : error);
}

enum auth_error
kit_verdict(struct scheme_kit *kit, enum auth_error error)
{
	if (kit->failed)
		error = AUTH_CRYPTO_FAILED;
	if (error != AUTH_OK)
		ERR_clear_error();
	kit->failed = false;
	return error;
}
