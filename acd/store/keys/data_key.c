#include "acd/store/keys/data_key.h"

#include <err.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define ID_LENGTH 4

struct row_context {
	uint8_t octets[1 + ID_LENGTH];
};

static struct row_context
context_of(const struct stored_row *row)
{
	struct row_context context = { { (uint8_t)row->table } };

	store_be(&context.octets[1], ID_LENGTH, row->id);
	return context;
}

static struct data_key *
blank_key(row_id id)
{
	struct data_key *key = must(OPENSSL_secure_zalloc(sizeof(*key)));

	key->id = id;
	return key;
}

struct data_key *
data_key_generate(row_id id)
{
	struct data_key *key = blank_key(id);

	if (RAND_priv_bytes(key->secret.octets, sizeof(key->secret.octets)) != 1)
		errx(1, "the random number generator failed");
	key->sealer = must(sealer_new(&key->secret));
	return key;
}

struct data_key *
data_key_unwrap(struct master *master, const struct stored_row *row)
{
	struct data_key *key = blank_key(row->id);

	if (!master->unwrap(master, row->id, row->data, &key->secret)) {
		data_key_free(key);
		return NULL;
	}
	key->sealer = must(sealer_new(&key->secret));
	return key;
}

void
data_key_free(struct data_key *key)
{
	if (key == NULL)
		return;
	sealer_free(key->sealer);
	sealer_free(key->salted);
	OPENSSL_secure_clear_free(key, sizeof(*key));
}

void
data_key_use_salt(struct data_key *key, const struct salt *salt)
{
	struct seal_key derived;

	if (key->salted != NULL && memcmp(&key->salt, salt, sizeof(*salt)) == 0)
		return;
	must(HMAC(EVP_sha256(), &key->secret, sizeof(key->secret), salt->octets, sizeof(*salt),
		  derived.octets, NULL));
	sealer_free(key->salted);
	key->salted = must(sealer_new(&derived));
	key->salt = *salt;
	SECRET_WIPE(derived);
}

void
data_key_use_fresh_salt(struct data_key *key)
{
	struct salt salt;

	if (RAND_bytes(salt.octets, sizeof(salt)) != 1)
		errx(1, "the random number generator failed");
	data_key_use_salt(key, &salt);
}

struct seal_nonce
data_key_next_nonce(struct data_key *key)
{
	struct seal_nonce nonce;

	store_be(nonce.octets, ID_LENGTH, key->id);
	store_be(&nonce.octets[ID_LENGTH], SEAL_NONCE_LENGTH - ID_LENGTH, key->uses++);
	return nonce;
}

bool
data_key_seal(struct data_key *key, const struct stored_row *row, struct buffer *out)
{
	struct row_context context = context_of(row);

	return seal(key->sealer, data_key_next_nonce(key),
		    buffer_reading(&context, sizeof(context)), row->data, out) == AUTH_OK;
}

bool
data_key_open(struct data_key *key, const struct stored_row *row, struct buffer *out)
{
	struct row_context context = context_of(row);

	key->uses++;
	return unseal(key->sealer, buffer_reading(&context, sizeof(context)), row->data, out) ==
	       AUTH_OK;
}

row_id
data_key_of(struct buffer sealed)
{
	return buffer_get_u32(&sealed);
}
