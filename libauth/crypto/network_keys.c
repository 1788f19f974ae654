#include "libauth/crypto/network_keys.h"

#include <openssl/evp.h>
#include <stdlib.h>

#include "libauth/crypto/secret.h"

#define FOR_KASME 0x10
#define FOR_AKA_PRIME 0x20

#define BLOCK_LENGTH 64
#define INNER_PAD 0x36
#define OUTER_PAD 0x5C

/* Every key is used once, and EVP_MAC takes several times as long to set one as to use it. */
struct network_kdf {
	EVP_MD *sha256;
	EVP_MD_CTX *hash;
};

struct network_kdf *
network_kdf_new(void)
{
	struct network_kdf *kdf = malloc(sizeof(*kdf));

	if (kdf == NULL)
		return NULL;
	*kdf = (struct network_kdf){ EVP_MD_fetch(NULL, "SHA256", NULL), EVP_MD_CTX_new() };
	if (kdf->sha256 != NULL && kdf->hash != NULL)
		return kdf;
	network_kdf_free(kdf);
	return NULL;
}

void
network_kdf_free(struct network_kdf *kdf)
{
	if (kdf == NULL)
		return;
	EVP_MD_CTX_free(kdf->hash);
	EVP_MD_free(kdf->sha256);
	free(kdf);
}

/* One of HMAC's two hashes (RFC 2104). */
static bool
begin_keyed(struct network_kdf *kdf, const struct aka_response *keys, uint8_t pad)
{
	uint8_t block[BLOCK_LENGTH];

	memset(block, pad, sizeof(block));
	xor_into(block, keys->ck, sizeof(keys->ck));
	xor_into(block + sizeof(keys->ck), keys->ik, sizeof(keys->ik));
	bool ok = EVP_DigestInit_ex2(kdf->hash, kdf->sha256, NULL) &&
		  EVP_DigestUpdate(kdf->hash, block, sizeof(block));

	SECRET_WIPE(block);
	return ok;
}

enum auth_error
network_key_derive(struct network_kdf *kdf, const struct aka_vector *vector, uint8_t function,
		   const struct buffer *parameters, size_t count, struct network_key *key)
{
	bool ok = begin_keyed(kdf, &vector->expected, INNER_PAD) &&
		  EVP_DigestUpdate(kdf->hash, &function, 1);

	for (size_t i = 0; ok && i < count; i++) {
		uint8_t length[2];

		store_be(length, sizeof(length), parameters[i].length);
		ok = EVP_DigestUpdate(kdf->hash, parameters[i].data, parameters[i].length) &&
		     EVP_DigestUpdate(kdf->hash, length, sizeof(length));
	}
	ok = ok && EVP_DigestFinal_ex(kdf->hash, key->octets, NULL) &&
	     begin_keyed(kdf, &vector->expected, OUTER_PAD) &&
	     EVP_DigestUpdate(kdf->hash, key, sizeof(*key)) &&
	     EVP_DigestFinal_ex(kdf->hash, key->octets, NULL);
	return ok ? AUTH_OK : AUTH_CRYPTO_FAILED;
}

/* From a name, and SQN as AUTN conceals it. */
static enum auth_error
derive_for(struct network_kdf *kdf, const struct aka_vector *vector, uint8_t function,
	   struct buffer name, struct network_key *key)
{
	const struct buffer parameters[] = { name, buffer_reading(&vector->autn, AKA_SQN_LENGTH) };

	return network_key_derive(kdf, vector, function, parameters, ARRAY_LENGTH(parameters), key);
}

enum auth_error
network_key_for_lte(struct network_kdf *kdf, const struct aka_vector *vector, struct plmn plmn,
		    struct network_key *kasme)
{
	return derive_for(kdf, vector, FOR_KASME, buffer_reading(&plmn, sizeof(plmn)), kasme);
}

enum auth_error
network_bind_for_aka_prime(struct network_kdf *kdf, struct aka_vector *vector,
			   struct buffer access_name)
{
	struct network_key both = { 0 };
	enum auth_error error = derive_for(kdf, vector, FOR_AKA_PRIME, access_name, &both);

	memcpy(vector->expected.ck, both.octets, AKA_KEY_LENGTH);
	memcpy(vector->expected.ik, both.octets + AKA_KEY_LENGTH, AKA_KEY_LENGTH);
	SECRET_WIPE(both);
	return error;
}
