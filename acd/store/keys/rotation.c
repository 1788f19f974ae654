#include "acd/store/keys/rotation.h"

#include <stdlib.h>

#include "acd/store/store_private.h"

/* How long another process that reads the store may keep the old keys in its files. */
#define SCRUB_PATIENCE 60

enum {
	BEGIN,
	SWITCH,
	RETIRE
};

/* PROGRESS_AGAIN once the last phase's changes are durable. */
static enum progress
await_phase(const struct store *store, struct rotation *rotation, struct problem *problem)
{
	if (rotation->phase == BEGIN)
		rotation->failures = store->failures;
	if (store->failures != rotation->failures) {
		problem_set(problem,
			    "the rotation stopped with either key in use, and can be run again: %s",
			    store_failure(store));
		return PROGRESS_FAILED;
	}
	return store_is_durable(store, rotation->awaited) ? PROGRESS_AGAIN : PROGRESS_WAIT;
}

static enum progress
enter(const struct store *store, struct rotation *rotation, unsigned phase)
{
	rotation->phase = phase;
	rotation->awaited = store_last_ticket(store);
	return PROGRESS_AGAIN;
}

static bool
opens_the_store(const struct store *store, struct master *master)
{
	bool opens = true;

	for (row_id id = 1; opens && id < store_end(store, TABLE_DATA_KEYS); id++) {
		struct stored_row row = { TABLE_DATA_KEYS, id,
					  store_get(store, TABLE_DATA_KEYS, id) };
		struct data_key *key = row.data.length > 0 ? data_key_unwrap(master, &row) : NULL;

		opens = key != NULL || row.data.length == 0;
		data_key_free(key);
	}
	return opens;
}

static struct master *
next_master(const struct store *store, const struct store_settings *settings, uint32_t now,
	    struct rotation *rotation, struct problem *problem)
{
	bool is_token = settings->master.token.module != NULL;
	struct master *master = master_open(&settings->master, is_token, problem);

	if (master == NULL || !opens_the_store(store, master))
		return master;
	rotation->key_is_not_a_file = !master->is_file;
	master_close(master);
	if (rotation->key_is_not_a_file) {
		problem_set(
			problem,
			"acd cannot replace a token's key or a credential by itself: name the new key "
			"in the configuration, and the old one under store.previous");
		return NULL;
	}
	free(master_file_retire(settings->master.file, now));
	return master_file_replace(settings->master.file, problem)
		       ? master_open(&settings->master, false, problem)
		       : NULL;
}

/* About how many rows the cleaner has yet to write. */
static uint64_t
rows_left(const struct store *store)
{
	const struct cleaner *cleaner = &store->cleaner;
	uint64_t left = 0;

	for (enum table table = cleaner->table;
	     cleaner->pass == PASS_RUNNING && table < TABLE_COUNT; table++)
		left += store_end(store, table) - (table == cleaner->table ? cleaner->id : 0);
	return left;
}

static enum progress
await_retirement(const struct store *store, struct rotation *rotation, struct problem *problem)
{
	rotation->left = rows_left(store);
	if (!cleaner_has_chores(store))
		return PROGRESS_DONE;
	if (store->keyring.count > 1 || rotation->scrubs_since == 0)
		rotation->scrubs_since = *store->now;
	if (*store->now - rotation->scrubs_since < SCRUB_PATIENCE)
		return PROGRESS_WAIT;
	problem_set(
		problem,
		"the new key is in use, but the old one stays in the store's files while another "
		"process reads them; acd removes it once that has ended");
	return PROGRESS_FAILED;
}

enum progress
rotate_data(struct store *store, struct rotation *rotation, struct problem *problem)
{
	enum progress progress = await_phase(store, rotation, problem);

	if (progress != PROGRESS_AGAIN)
		return progress;
	switch (rotation->phase) {
	case BEGIN:
		rotation->key = keyring_generate(store, problem);
		return rotation->key != NULL ? enter(store, rotation, SWITCH) : PROGRESS_FAILED;
	case SWITCH:
		/* Only now that it is on disk can anything be sealed with it. */
		keyring_seal_with(store, rotation->key);
		return enter(store, rotation, RETIRE);
	default:
		return await_retirement(store, rotation, problem);
	}
}

/* Whoever has the old master key may have the data keys too, so they go with it. */
enum progress
rotate_master(struct store *store, const struct store_settings *settings, uint32_t now,
	      struct rotation *rotation, struct problem *problem)
{
	if (rotation->phase == BEGIN) {
		struct master *master = next_master(store, settings, now, rotation, problem);

		if (master == NULL || !keyring_rewrap(store, master, problem)) {
			master_close(master);
			return PROGRESS_FAILED;
		}
		master_close(store->keyring.master);
		store->keyring.master = master;
	}
	enum progress progress = rotate_data(store, rotation, problem);

	if (progress == PROGRESS_DONE && store->keyring.master->is_file)
		rotation->retired = master_file_retire(store->keyring.master->name, now);
	return progress;
}

void
rotation_clear(struct rotation *rotation)
{
	free(rotation->retired);
}
