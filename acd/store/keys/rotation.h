/* Changing keys under traffic, in slices. The store opens whichever slice a crash interrupts. */
#ifndef ACD_STORE_KEYS_ROTATION_H
#define ACD_STORE_KEYS_ROTATION_H

#include "acd/store/store.h"

enum progress {
	PROGRESS_DONE,
	PROGRESS_FAILED,
	PROGRESS_AGAIN,
	PROGRESS_WAIT, /* for the writer */
};

/* Start with it zeroed, and end with rotation_clear(), finished or not. */
struct rotation {
	unsigned phase;
	ticket awaited;
	uint64_t failures;
	uint64_t left; /* rows */
	uint32_t scrubs_since;
	struct data_key *key;
	bool key_is_not_a_file; /* which is why it failed */
	char *retired;          /* where the old master key's file is kept */
};

/*
 * Wraps the data keys with the master key that the settings name. If that is the one in use, and a
 * file, it first puts a new key in the file. Then it goes on as rotate_data().
 */
enum progress rotate_master(struct store *store, const struct store_settings *settings,
			    uint32_t now, struct rotation *rotation, struct problem *problem);

/* Seals every record under a new data key, and clears the old ones from the store's files. */
enum progress rotate_data(struct store *store, struct rotation *rotation, struct problem *problem);

void rotation_clear(struct rotation *rotation);

#endif
