#include "acd/store/keys/data_key.h"

#include <err.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>

#include "common/memory.h"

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
	OPENSSL_secure_clear_free(key, sizeof(*key));
}

bool
data_key_seal(struct data_key *key, const struct stored_row *row, struct buffer *out)
{
	struct row_context context = context_of(row);
	struct seal_nonce nonce;

	store_be(nonce.octets, ID_LENGTH, key->id);
	store_be(&nonce.octets[ID_LENGTH], SEAL_NONCE_LENGTH - ID_LENGTH, key->uses++);
	return seal(key->sealer, nonce, buffer_reading(&context, sizeof(context)), row->data,
		    out) == AUTH_OK;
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
