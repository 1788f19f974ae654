/*
 * A key that seals rows. Its nonces are its id and a counter, so a row names the key that opens it.
 * A key seals only in the process that made it, so no nonce repeats, even after a restore.
 */
#ifndef ACD_STORE_KEYS_DATA_KEY_H
#define ACD_STORE_KEYS_DATA_KEY_H

#include "acd/store/keys/master.h"

struct data_key {
	row_id id;
	struct seal_key secret;
	struct sealer *sealer;
	uint64_t uses; /* the rows that it has sealed, or opened */
};

struct data_key *data_key_generate(row_id id);

/* NULL if `master` did not wrap this row. */
struct data_key *data_key_unwrap(struct master *master, const struct stored_row *row);

void data_key_free(struct data_key *key);

/* These append the row's data, sealed or opened. It is bound to the row's table and id. */
bool data_key_seal(struct data_key *key, const struct stored_row *row, struct buffer *out);
bool data_key_open(struct data_key *key, const struct stored_row *row, struct buffer *out);

/* The id of the key that sealed this. */
row_id data_key_of(struct buffer sealed);

#endif
