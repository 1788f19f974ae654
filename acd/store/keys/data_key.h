/*
 * A key that seals the store. A nonce is its id and a counter, so what is sealed names its key. The
 * counter starts again in each process, and in each copy of a store, so a process seals frames
 * under a key that it derives with a salt of its own.
 */
#ifndef ACD_STORE_KEYS_DATA_KEY_H
#define ACD_STORE_KEYS_DATA_KEY_H

#include "acd/store/keys/master.h"

struct salt {
	uint8_t octets[16];
};

struct data_key {
	row_id id;
	struct seal_key secret;
	struct sealer *sealer;
	uint64_t uses; /* what it has sealed, or of a backup opened */

	struct salt salt;
	struct sealer *salted;
};

struct data_key *data_key_generate(row_id id);

/* NULL if `master` did not wrap this row. */
struct data_key *data_key_unwrap(struct master *master, const struct stored_row *row);

void data_key_free(struct data_key *key);

/* Makes `salted` the key for this salt; or for a fresh one, so that it may seal. */
void data_key_use_salt(struct data_key *key, const struct salt *salt);
void data_key_use_fresh_salt(struct data_key *key);

struct seal_nonce data_key_next_nonce(struct data_key *key);

/*
 * For backups, and rows from before the journal. These append the row's data, sealed or opened. It
 * is bound to the row's table and id. Only a key that this process made may seal so.
 */
bool data_key_seal(struct data_key *key, const struct stored_row *row, struct buffer *out);
bool data_key_open(struct data_key *key, const struct stored_row *row, struct buffer *out);

/* The id of the key that sealed this. */
row_id data_key_of(struct buffer sealed);

#endif
