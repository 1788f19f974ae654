/* Creating, opening and closing a store. */
#include <stdlib.h>
#include <unistd.h>

#include "acd/auth/sqn.h"
#include "acd/store/store_private.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

/* More lazy changes than this would make a stop slow, so it is left to count as a crash. */
#define MAX_FINAL_SWEEP 250000

static const struct field state_fields[] = {
	FIELD(FLAG, struct store_state, stopped_cleanly),
	FIELD(NUMBER, struct store_state, sqn_shift),
};
static const struct record_format state_format = RECORD_FORMAT(state_fields, 1);

void
store_put_state(struct store *store)
{
	store_put_object(store, TABLE_STATE, STATE_ROW, &state_format, &store->state);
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

static void
add_key(struct store *store, struct data_key *key)
{
	store->keys = grow(store->keys, &store->key_capacity, store->key_count + 1, sizeof(void *));
	store->keys[store->key_count++] = key;
}

static bool
damaged(const struct store *store, const struct stored_row *row, const char *how,
	struct problem *problem)
{
	return FAIL(problem, "the store %s is damaged: row %u of table %s %s; restore a backup",
		    store->backend->name, row->id, table_name(row->table), how);
}

static bool
keep(struct store *store, const struct stored_row *row, struct buffer record)
{
	struct blob blob = blob_copy(record);
	bool accepted = rows_exchange(&store->tables[row->table], row->id, &blob);

	blob_free(blob);
	return accepted;
}

static bool
load_key(void *context, const struct stored_row *row, struct problem *problem)
{
	struct store *store = context;
	struct data_key *key = data_key_unwrap(store->master, row);

	if (key == NULL && store->key_count == 0)
		return FAIL(problem,
			    "the master key %s does not open the store %s: it is the wrong key, or "
			    "row %u of table data_keys is damaged",
			    store->master->name, store->backend->name, row->id);
	if (key == NULL)
		return damaged(store, row, "has been altered", problem);
	add_key(store, key);
	return keep(store, row, row->data);
}

static struct data_key *
find_key(const struct store *store, row_id id)
{
	for (size_t i = store->key_count; i-- > 0;) {
		if (store->keys[i]->id == id)
			return store->keys[i];
	}
	return NULL;
}

static bool
load_row(void *context, const struct stored_row *row, struct problem *problem)
{
	struct store *store = context;
	struct data_key *key = find_key(store, data_key_of(row->data));
	uint8_t space[ROW_MAX_LENGTH];
	struct buffer record = buffer_writing(space, sizeof(space));
	bool ok = true;

	if (key == NULL || !data_key_open(key, row, &record))
		ok = damaged(store, row, "has been altered or moved", problem);
	else if (record.length > 0 && record.data[0] > RECORD_VERSION)
		ok = FAIL(problem,
			  "the store %s is from a newer acd: row %u of table %s has version %u",
			  store->backend->name, row->id, table_name(row->table), record.data[0]);
	else if (!keep(store, row, record))
		ok = damaged(store, row, "is malformed", problem);
	secret_wipe(space, record.length);
	return ok;
}

static bool
load(struct store *store, struct problem *problem)
{
	struct backend *backend = store->backend;

	/* The keys come first, so that a wrong master key leaves even an old schema alone. */
	if (!backend->load(backend, TABLE_DATA_KEYS, load_key, store, problem))
		return false;
	if (store->key_count == 0)
		return FAIL(problem, "the store %s is damaged: it has no data key", backend->name);
	if (!backend->migrate(backend, problem))
		return false;
	for (enum table table = TABLE_DATA_KEYS + 1; table < TABLE_COUNT; table++) {
		if (!backend->load(backend, table, load_row, store, problem))
			return false;
	}
	return store_get_object(store, TABLE_STATE, STATE_ROW, &state_format, &store->state) ||
	       FAIL(problem, "the store %s is damaged: its state is missing", backend->name);
}

/* Makes the key that this process will seal with, and drops those that no row needs. */
static bool
renew_keys(struct store *store, struct problem *problem)
{
	row_id id = store->key_count > 0 ? store->keys[store->key_count - 1]->id + 1 : 1;
	uint8_t space[WRAPPED_KEY_MAX];
	struct buffer wrapped = buffer_writing(space, sizeof(space));
	size_t old_count = store->key_count;

	store->key_count = 0;
	for (size_t i = 0; i < old_count; i++) {
		struct data_key *key = store->keys[i];

		if (key->uses > 0) {
			add_key(store, key);
		} else {
			store_delete(store, TABLE_DATA_KEYS, key->id);
			data_key_free(key);
		}
	}
	struct data_key *key = data_key_generate(id);

	add_key(store, key);
	if (!store->master->wrap(store->master, id, &key->secret, &wrapped))
		return FAIL(problem, "the master key %s cannot wrap a key", store->master->name);
	store_put(store, TABLE_DATA_KEYS, id, wrapped);
	return true;
}

static bool
start_writing(struct store *store, struct problem *problem)
{
	if (!renew_keys(store, problem))
		return false;
	store_put_state(store);
	store->writer = writer_new(store->backend);
	if (store->writer == NULL)
		return FAIL(problem, "cannot start the writer thread");
	return store_drain(store) || FAIL(problem, "%s", store_failure(store));
}

static bool
attach(struct store *store, const struct store_settings *settings, enum backend_mode mode,
       struct problem *problem)
{
	store->backend = sqlite_open(settings->path, mode, problem);
	if (store->backend != NULL)
		store->master = master_file_open(settings->master_key_file, problem);
	return store->master != NULL;
}

bool
store_open(struct store *store, const struct store_settings *settings, struct problem *problem)
{
	if (!attach(store, settings, BACKEND_EXISTING, problem) || !load(store, problem))
		return false;
	if (!store->state.stopped_cleanly)
		store->state.sqn_shift += SQN_LEASE;
	store->state.stopped_cleanly = false;
	return start_writing(store, problem);
}

bool
store_create(const struct store_settings *settings, struct problem *problem)
{
	if (access(settings->path, F_OK) == 0)
		return FAIL(problem, "%s exists already, and is not overwritten", settings->path);

	/* A key that is there already is the operator's choice, or an interrupted run's. */
	bool ok = access(settings->master_key_file, F_OK) == 0 ||
		  master_file_create(settings->master_key_file, problem);
	struct store *store = store_new();

	store->state.stopped_cleanly = true;
	ok = ok && attach(store, settings, BACKEND_NEW, problem) &&
	     store->backend->migrate(store->backend, problem) && start_writing(store, problem);
	bool leaves_a_stub = !ok && store->backend != NULL;

	store_free(store);
	if (leaves_a_stub)
		unlink(settings->path);
	return ok;
}

void
store_shut_down(struct store *store)
{
	const struct rows *subscribers = &store->tables[TABLE_SUBSCRIBERS];

	if (!store_drain(store) || subscribers->stale_count > MAX_FINAL_SWEEP)
		return;
	store_sweep(store, subscribers->end, MAX_FINAL_SWEEP);
	store->state.stopped_cleanly = true;
	store_put_state(store);
	store_drain(store);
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
	wipe_and_free(pending->batch.rows);
}

void
store_free(struct store *store)
{
	if (store->flying != NULL)
		writer_finish(store->writer, true);
	writer_free(store->writer);
	store->failed = true;
	free_batch(&store->batches[0]);
	free_batch(&store->batches[1]);
	if (store->backend != NULL)
		store->backend->close(store->backend);
	if (store->master != NULL)
		store->master->close(store->master);
	for (size_t i = 0; i < store->key_count; i++)
		data_key_free(store->keys[i]);
	free(store->keys);
	for (enum table table = 0; table < TABLE_COUNT; table++)
		rows_clear(&store->tables[table]);
	free(store);
}
