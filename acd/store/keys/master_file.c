/* A master key that is read from a file. */
#include "acd/store/keys/master.h"
#include "common/files.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include <openssl/rand.h>
#include <stdlib.h>

#define KEY_DIGITS (2 * sizeof(struct seal_key))

struct master_file {
	struct master master;
	struct sealer *sealer;
};

static bool
file_wrap(struct master *master, row_id id, const struct seal_key *key, struct buffer *out)
{
	struct seal_nonce nonce;
	uint8_t context[4];

	/* A master key wraps a few keys in its life, so random nonces cannot meet. */
	store_be(context, sizeof(context), id);
	return (RAND_bytes(nonce.octets, sizeof(nonce.octets)) == 1 &&
		seal(((struct master_file *)master)->sealer, nonce,
		     buffer_reading(context, sizeof(context)), buffer_reading(key, sizeof(*key)),
		     out) == AUTH_OK) ||
	       FAIL(&master->failure, "OpenSSL failed");
}

static bool
file_unwrap(struct master *master, row_id id, struct buffer wrapped, struct seal_key *key)
{
	struct buffer out = buffer_writing(key, sizeof(*key));
	uint8_t context[4];

	store_be(context, sizeof(context), id);
	return unseal(((struct master_file *)master)->sealer,
		      buffer_reading(context, sizeof(context)), wrapped, &out) == AUTH_OK &&
	       out.length == sizeof(*key);
}

static void
file_close(struct master *master)
{
	sealer_free(((struct master_file *)master)->sealer);
	free(master->name);
	free(master);
}

static bool
read_key(const char *path, mode_t forbidden, struct seal_key *key, struct problem *problem)
{
	char text[2 * KEY_DIGITS] = "";
	struct buffer content = buffer_writing(text, sizeof(text) - 1);
	bool ok = secret_file_read(path, "master key", forbidden, &content, problem);

	text[without_line_end(content).length] = '\0';
	if (ok && hex_parse(text, key->octets, sizeof(key->octets)) != AUTH_OK)
		ok = FAIL(problem, "the master key %s is not %zu hexadecimal digits", path,
			  KEY_DIGITS);
	SECRET_WIPE(text);
	return ok;
}

struct master *
master_file_open(const char *path, mode_t forbidden, struct problem *problem)
{
	struct master_file *self = NULL;
	struct seal_key key;

	if (read_key(path, forbidden, &key, problem)) {
		self = NEW(struct master_file);
		self->master = (struct master){ .name = format_text("%s", path),
						.is_file = true,
						.wrap = master_checked_wrap,
						.unwrap = file_unwrap,
						.close = file_close,
						.wrap_unchecked = file_wrap };
		self->sealer = must(sealer_new(&key));
	}
	SECRET_WIPE(key);
	return (struct master *)self;
}

bool
master_file_create(const char *path, struct problem *problem)
{
	struct seal_key key;
	char text[KEY_DIGITS + 1];

	if (RAND_priv_bytes(key.octets, sizeof(key.octets)) != 1)
		return FAIL(problem, "the random number generator failed");
	hex_format(key.octets, sizeof(key.octets), text);
	text[KEY_DIGITS] = '\n';
	bool ok = new_file_write(path, buffer_reading(text, sizeof(text)), problem);

	SECRET_WIPE(key);
	SECRET_WIPE(text);
	return ok;
}
