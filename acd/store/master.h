/* The master key, whose one job is to wrap the data keys. */
#ifndef ACD_STORE_MASTER_H
#define ACD_STORE_MASTER_H

#include "acd/store/backend.h"
#include "libauth/crypto/seal.h"

#define WRAPPED_KEY_MAX 128

struct master {
	char *name; /* for messages */

	/* Appends the key, wrapped and bound to its id. */
	bool (*wrap)(struct master *master, row_id id, const struct seal_key *key,
		     struct buffer *out);
	/* False if it was not wrapped by this master for this id. */
	bool (*unwrap)(struct master *master, row_id id, struct buffer wrapped,
		       struct seal_key *key);
	void (*close)(struct master *master);
};

/* The file is 64 hexadecimal digits, and its owner's alone. NULL on failure. */
struct master *master_file_open(const char *path, struct problem *problem);

/* Never overwrites. */
bool master_file_create(const char *path, struct problem *problem);

#endif
