/* The keys of a store: its master key, and every data key that is on disk. */
#ifndef ACD_STORE_KEYS_KEYRING_H
#define ACD_STORE_KEYS_KEYRING_H

#include "acd/store/keys/data_key.h"

struct keyring {
	struct master *master;
	struct master *previous; /* only while loading, and only if it is needed */
	bool needs_rewrap;

	struct data_key **keys; /* by rising id */
	size_t count, capacity;
	struct data_key *sealing;
};

/* Unwraps with the master key, or failing that with the one before. NULL if neither will. */
struct data_key *keyring_unwrap(struct keyring *keyring, const struct store_settings *settings,
				const struct stored_row *row);

void keyring_add(struct keyring *keyring, struct data_key *key);
void keyring_remove(struct keyring *keyring, row_id id);
struct data_key *keyring_find(const struct keyring *keyring, row_id id);
void keyring_clear(struct keyring *keyring);

/* These also change the store's table of keys, in its open batch. */
struct store;

/* Adds a fresh key, which is not yet the one that seals. NULL on failure. */
struct data_key *keyring_generate(struct store *store, struct problem *problem);

/* Has the cleaner retire the keys before it. */
void keyring_seal_with(struct store *store, struct data_key *key);

/* Drops the keys before the one that seals. */
void keyring_prune(struct store *store);

/* Wraps every key with this master. If it fails, nothing has changed. */
bool keyring_rewrap(struct store *store, struct master *master, struct problem *problem);

#endif
