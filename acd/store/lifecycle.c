/* Creating, opening and closing a store. */
#include <stdlib.h>

#include "acd/store/store_private.h"
#include "acd/system/log.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

/* More lazy changes than this would make a stop slow, so it is left to count as a crash. */
#define MAX_FINAL_SWEEP 250000

static const struct field state_fields[] = {
	FIELD(FLAG, struct store_state, stopped_cleanly),
	FIELD(NUMBER, struct store_state, sqn_shift),
	FIELD(FLAG, struct store_state, is_mending),
	FIELD(NUMBER, struct store_state, lazy_lost_at),
};
static const struct record_format state_format = RECORD_FORMAT(state_fields, 1);

void
store_put_state(struct store *store)
{
	store_put_object(store, TABLE_STATE, STATE_ROW, &state_format, &store->state);
}

bool
store_read_state(struct store *store, struct problem *problem)
{
	store->state = (struct store_state){ 0 };
	return store_get_object(store, TABLE_STATE, STATE_ROW, &state_format, &store->state) ||
	       FAIL(problem, "%s is damaged: its state is missing", store->name);
}

struct store *
store_new(void)
{
	struct store *store = NEW(struct store);

	STAILQ_INIT(&store->batches[0].waiters);
	STAILQ_INIT(&store->batches[1].waiters);
	store->open = &store->batches[0];
	store->open->ticket = 1;
	return store;
}

static bool
damaged(const struct store *store, const struct stored_row *row, const char *how,
	struct problem *problem)
{
	return FAIL(problem, "%s is damaged: row %u of table %s %s; restore a backup", store->name,
		    row->id, table_name(row->table), how);
}

bool
store_take_row(const struct store *store, struct buffer *rows, struct stored_row *row,
	       struct problem *problem)
{
	*row = stored_row_get(rows);
	return (!rows->failed && row->table < TABLE_COUNT) ||
	       FAIL(problem, "%s is from a newer acd: it has an unknown table", store->name);
}

bool
store_keep(struct store *store, const struct stored_row *row, struct problem *problem)
{
	if (row->table != TABLE_DATA_KEYS && row->data.length > 0 &&
	    row->data.data[0] > RECORD_VERSION)
		return FAIL(problem, "%s is from a newer acd: row %u of table %s has version %u",
			    store->name, row->id, table_name(row->table), row->data.data[0]);
	struct blob blob = blob_copy(row->data);
	bool accepted = rows_exchange(&store->tables[row->table], row->id, &blob);

	blob_free(blob);
	return accepted || row->data.length == 0 || damaged(store, row, "is malformed", problem);
}

static bool
load_key(struct store *store, const struct stored_row *row, struct problem *problem)
{
	struct keyring *keyring = &store->keyring;

	if (row->data.length == 0) {
		keyring_remove(keyring, row->id);
		return store_keep(store, row, problem);
	}
	/* A standby sees a key again when the owner has wrapped it with a new master key. */
	bool is_known = keyring_find(keyring, row->id) != NULL;
	struct data_key *key = keyring_unwrap(keyring, store->settings, row);

	if (key == NULL && (keyring->count == 0 || is_known))
		return FAIL(
			problem,
			"the master key %s does not open %s: it is the wrong key, or row %u of table "
			"data_keys is damaged",
			keyring->master->name, store->name, row->id);
	if (key == NULL)
		return damaged(store, row, "has been altered", problem);
	if (is_known)
		data_key_free(key);
	else
		keyring_add(keyring, key);
	return store_keep(store, row, problem);
}

bool
store_load_row(void *context, const struct stored_row *row, struct problem *problem)
{
	struct store *store = context;

	if (row->table == TABLE_DATA_KEYS)
		return load_key(store, row, problem);
	struct data_key *key = keyring_find(&store->keyring, data_key_of(row->data));
	uint8_t space[ROW_MAX_LENGTH];
	struct stored_row opened = { row->table, row->id, buffer_writing(space, sizeof(space)) };
	bool ok = key != NULL && data_key_open(key, row, &opened.data)
			  ? store_keep(store, &opened, problem)
			  : damaged(store, row, "has been altered or moved", problem);

	secret_wipe(space, opened.data.length);
	return ok;
}

bool
store_attach(struct store *store, const struct store_settings *settings, enum backend_mode mode,
	     struct problem *problem)
{
	store->settings = settings;
	store->backend = backend_open(settings, mode, problem);
	if (store->backend == NULL)
		return false;
	store->name = store->backend->name;
	store->keyring.master = master_open(&settings->master, mode == BACKEND_NEW, problem);
	return store->keyring.master != NULL;
}

bool
store_load(struct store *store, enum table last, struct problem *problem)
{
	struct backend *backend = store->backend;

	/* The keys come first, so that a wrong master key leaves even an old schema alone. */
	if (!backend->load(backend, TABLE_DATA_KEYS, store_load_row, store, problem))
		return false;
	if (store->keyring.count == 0)
		return FAIL(problem, "%s is damaged: it has no data key", store->name);
	if (!backend->migrate(backend, problem))
		return false;
	for (enum table table = TABLE_DATA_KEYS + 1; table <= last; table++) {
		if (!backend->load(backend, table, store_load_row, store, problem))
			return false;
	}
	return store_read_state(store, problem);
}

bool
store_renew_keys(struct store *store, struct problem *problem)
{
	struct keyring *keyring = &store->keyring;

	store->settings = NULL;

	keyring->sealing = keyring_generate(store, problem);
	if (keyring->sealing == NULL)
		return false;
	keyring_prune(store, true);
	store_put_state(store);
	master_close(keyring->previous);
	keyring->previous = NULL;
	if (keyring->needs_rewrap)
		LOG(LEVEL_WARNING, "master_key_changed", "to", keyring->master->name);
	return !keyring->needs_rewrap || keyring_rewrap(store, keyring->master, problem);
}

bool
store_start_writing(struct store *store, struct problem *problem)
{
	if (!store_renew_keys(store, problem))
		return false;
	store->writer = writer_new(store->backend);
	if (store->writer == NULL)
		return FAIL(problem, "cannot start the writer thread");
	return store_drain(store) || FAIL(problem, "%s", store_failure(store));
}

void
store_begin_term(struct store *store)
{
	if (!store->state.stopped_cleanly) {
		store->state.sqn_shift += store->lazy.lease;
		store->state.lazy_lost_at = *store->now;
	}
	store->state.stopped_cleanly = false;
}

bool
store_open(struct store *store, const struct store_settings *settings, struct problem *problem)
{
	if (!store_attach(store, settings, BACKEND_EXISTING, problem))
		return false;
	if (store->backend->lease_us != 0)
		return standby_begin(store, problem);
	if (!store_load(store, TABLE_COUNT - 1, problem))
		return false;
	store_begin_term(store);
	return store_start_writing(store, problem);
}

bool
store_inspect(struct store *store, const struct store_settings *settings, struct problem *problem)
{
	return store_attach(store, settings, BACKEND_READ_ONLY, problem) &&
	       store_load(store, TABLE_COUNT - 1, problem);
}

bool
store_create(const struct store_settings *settings, struct problem *problem)
{
	struct store *store = store_new();

	store->state.stopped_cleanly = true;
	bool ok = store_attach(store, settings, BACKEND_NEW, problem) &&
		  store->backend->migrate(store->backend, problem) &&
		  store_start_writing(store, problem) &&
		  store->backend->install(store->backend, problem);

	store_free(store);
	return ok;
}

void
store_shut_down(struct store *store)
{
	const struct rows *lazy = &store->tables[store->lazy.table];

	if (store->role != ROLE_OWNER || !store_drain(store))
		return;
	if (lazy->stale_count <= MAX_FINAL_SWEEP) {
		store_sweep(store, lazy->end, SIZE_MAX);
		store->state.stopped_cleanly = true;
		store->state.is_mending = false;
		store_put_state(store);
	}
	if (store_drain(store) && store->backend->lease_us != 0)
		store->backend->release(store->backend);
}

static void
free_batch(struct pending_batch *pending)
{
	for (struct store_waiter *waiter; (waiter = STAILQ_FIRST(&pending->waiters)) != NULL;) {
		STAILQ_REMOVE_HEAD(&pending->waiters, next);
		waiter->settled(waiter, false);
	}
	for (size_t i = 0; i < pending->undo_count; i++)
		blob_free(pending->undos[i].record);
	free(pending->undos);
	wipe_and_free(pending->batch.rows.octets);
}

void
store_free(struct store *store)
{
	if (store->flying != NULL || store->standby.is_asking)
		writer_finish(store->writer, true);
	writer_free(store->writer);
	store->failed = true;
	free_batch(&store->batches[0]);
	free_batch(&store->batches[1]);
	free(store->standby.batch.rows.octets);
	if (store->backend != NULL)
		store->backend->close(store->backend);
	keyring_clear(&store->keyring);
	for (enum table table = 0; table < TABLE_COUNT; table++)
		rows_clear(&store->tables[table]);
	free(store);
}
