/*
 * Every key is used once. OpenSSL 3.0's EVP allocates at the start of each hash, which takes longer
 * than these hashes do, so they go through its older interface.
 */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "libauth/crypto/network_keys.h"

#include <openssl/sha.h>

#include "libauth/crypto/secret.h"

#define FOR_KASME 0x10
#define FOR_AKA_PRIME 0x20

#define INNER_PAD 0x36
#define OUTER_PAD 0x5C

/* One of HMAC's two hashes (RFC 2104). */
static void
begin_keyed(SHA256_CTX *hash, const struct aka_response *keys, uint8_t pad)
{
	uint8_t block[SHA256_CBLOCK];

	memset(block, pad, sizeof(block));
	xor_into(block, keys->ck, sizeof(keys->ck));
	xor_into(block + sizeof(keys->ck), keys->ik, sizeof(keys->ik));
	SHA256_Init(hash);
	SHA256_Update(hash, block, sizeof(block));
	SECRET_WIPE(block);
}

static void
add_parameter(SHA256_CTX *hash, const void *octets, size_t length)
{
	uint8_t length_octets[2];

	store_be(length_octets, sizeof(length_octets), length);
	SHA256_Update(hash, octets, length);
	SHA256_Update(hash, length_octets, sizeof(length_octets));
}

/* Under CK and IK, from a name, and from SQN as AUTN conceals it. */
static void
derive(const struct aka_vector *vector, uint8_t function, struct buffer name,
       struct network_key *key)
{
	SHA256_CTX inner, outer;

	begin_keyed(&inner, &vector->expected, INNER_PAD);
	begin_keyed(&outer, &vector->expected, OUTER_PAD);
	SHA256_Update(&inner, &function, sizeof(function));
	add_parameter(&inner, name.data, name.length);
	add_parameter(&inner, &vector->autn, AKA_SQN_LENGTH);
	SHA256_Final(key->octets, &inner);
	SHA256_Update(&outer, key, sizeof(*key));
	SHA256_Final(key->octets, &outer);
	SECRET_WIPE(inner);
	SECRET_WIPE(outer);
}

void
network_key_for_lte(const struct aka_vector *vector, struct plmn plmn, struct network_key *kasme)
{
	derive(vector, FOR_KASME, buffer_reading(&plmn, sizeof(plmn)), kasme);
}

void
network_bind_for_aka_prime(struct aka_vector *vector, struct buffer access_name)
{
	struct network_key both;

	derive(vector, FOR_AKA_PRIME, access_name, &both);
	memcpy(vector->expected.ck, both.octets, AKA_KEY_LENGTH);
	memcpy(vector->expected.ik, both.octets + AKA_KEY_LENGTH, AKA_KEY_LENGTH);
	SECRET_WIPE(both);
}
