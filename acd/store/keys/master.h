/* The master key, whose one job is to wrap the data keys. */
#ifndef ACD_STORE_KEYS_MASTER_H
#define ACD_STORE_KEYS_MASTER_H

#include <sys/types.h>

#include "acd/store/backend.h"
#include "libauth/crypto/seal.h"

#define WRAPPED_KEY_MAX 128

struct master {
	char *name;   /* for messages */
	bool is_file; /* of that name, which acd may replace */

	struct problem failure; /* why wrap() last returned false */

	/* Appends the key, wrapped and bound to its id, having seen that it unwraps again. */
	bool (*wrap)(struct master *master, row_id id, const struct seal_key *key,
		     struct buffer *out);
	/* False if it was not wrapped by this master for this id. */
	bool (*unwrap)(struct master *master, row_id id, struct buffer wrapped,
		       struct seal_key *key);
	void (*close)(struct master *master);

	/* For master_checked_wrap() alone. */
	bool (*wrap_unchecked)(struct master *master, row_id id, const struct seal_key *key,
			       struct buffer *out);
};

/* Every master's wrap(). */
bool master_checked_wrap(struct master *master, row_id id, const struct seal_key *key,
			 struct buffer *out);

/* With `creates`, a key that is not there is made. NULL on failure, as for the rest. */
struct master *master_open(const struct master_settings *settings, bool creates,
			   struct problem *problem);

/*
 * The keys before the present one: the one that is configured, and the one that an interrupted
 * rotation left. It unwraps what either does, and wraps nothing. NULL if neither opens.
 */
struct master *master_open_previous(const struct store_settings *settings);

void master_close(struct master *master);

/* master_file.c. The file is 64 hexadecimal digits, and has none of the `forbidden` mode bits. */
struct master *master_file_open(const char *path, mode_t forbidden, struct problem *problem);
bool master_file_create(const char *path, struct problem *problem);

/*
 * Puts a new key in the file that `path` is or links to, with the same owner and mode. The old one
 * stays beside that file, where master_open_previous() looks.
 */
bool master_file_replace(const char *path, struct problem *problem);

/*
 * Once the store has no need of that one: renames it, for old backups. The caller frees the name.
 */
char *master_file_retire(const char *path, uint32_t now);

/* master_token.c */
struct master *master_token_open(const struct token_settings *settings, bool creates,
				 struct problem *problem);

#endif
