#include "acd/store/keys/rotation.h"

#include <stdlib.h>

#include "acd/store/store_private.h"

#define ROWS_PER_SLICE 256

enum {
	BEGIN,
	SWITCH,
	RESEAL,
	FINISH
};

/* PROGRESS_AGAIN once the last phase's changes are durable. */
static enum progress
await_phase(const struct store *store, struct rotation *rotation, struct problem *problem)
{
	if (rotation->phase == BEGIN)
		rotation->failures = store->failures;
	if (store->failures != rotation->failures) {
		problem_set(problem, "the rotation stopped, and can be run again: %s",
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
	row_id id = store->keyring.sealing->id;
	struct data_key *key = data_key_unwrap(
		master,
		&(struct stored_row){ TABLE_DATA_KEYS, id, store_get(store, TABLE_DATA_KEYS, id) });
	bool opens = key != NULL;

	data_key_free(key);
	return opens;
}

static struct master *
next_master(const struct store *store, const struct store_settings *settings, uint32_t now,
	    struct problem *problem)
{
	bool is_token = settings->master.token.module != NULL;
	struct master *master = master_open(&settings->master, is_token, problem);

	if (master == NULL || !opens_the_store(store, master))
		return master;
	bool is_file = master->is_file;

	master_close(master);
	if (!is_file) {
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

enum progress
rotate_master(struct store *store, const struct store_settings *settings, uint32_t now,
	      struct rotation *rotation, struct problem *problem)
{
	enum progress progress = await_phase(store, rotation, problem);

	if (progress != PROGRESS_AGAIN)
		return progress;
	if (rotation->phase == FINISH) {
		if (store->keyring.master->is_file)
			rotation->retired = master_file_retire(store->keyring.master->name, now);
		return PROGRESS_DONE;
	}
	struct master *master = next_master(store, settings, now, problem);

	if (master == NULL || !keyring_rewrap(store, master, problem)) {
		master_close(master);
		return PROGRESS_FAILED;
	}
	master_close(store->keyring.master);
	store->keyring.master = master;
	return enter(store, rotation, FINISH);
}

static enum progress
reseal_some(struct store *store, struct rotation *rotation)
{
	for (size_t i = 0; i < ROWS_PER_SLICE; i++) {
		if (store_backlog(store) > STORE_BULK_BACKLOG)
			return PROGRESS_WAIT;
		if (++rotation->id >= store_end(store, rotation->table)) {
			rotation->id = 0;
			if (++rotation->table == TABLE_COUNT)
				return enter(store, rotation, FINISH);
		} else if (store_get(store, rotation->table, rotation->id).length > 0) {
			store_rewrite(store, rotation->table, rotation->id);
			rotation->left -= rotation->left > 0;
		}
	}
	return PROGRESS_AGAIN;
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
		store->keyring.sealing = rotation->key;
		rotation->table = TABLE_DATA_KEYS + 1;
		rotation->left = store_count(store, store->lazy.table);
		return enter(store, rotation, RESEAL);
	case RESEAL:
		return reseal_some(store, rotation);
	default:
		keyring_prune(store, false);
		return PROGRESS_DONE;
	}
}

void
rotation_clear(struct rotation *rotation)
{
	free(rotation->retired);
}
