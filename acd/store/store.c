/* Changes, batches and tickets. */
#include <assert.h>
#include <stdlib.h>

#include "acd/store/store_private.h"
#include "acd/system/log.h"
#include "common/clock.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define MAX_BATCH_LENGTH (32U << 20)
#define BULK_BACKLOG (96U << 10)
#define QUIET_BULK_BACKLOG (1U << 20) /* while no reply has had to wait for a commit */
#define QUIET_SECONDS 10
#define SWEEP_SPAN 16384
#define SWEEP_ROWS 512
#define IDLE_CLEANING_OCTETS (256U << 10)
#define LEASE_TENTHS_TO_RENEW 1
#define LEASE_TENTHS_TO_STOP 9

void
store_observe(struct store *store, enum table table, table_observer *observer, void *context)
{
	store->tables[table].observer = observer;
	store->tables[table].observer_context = context;
}

void
store_set_lazy_table(struct store *store, const struct lazy_table *lazy)
{
	store->lazy = *lazy;
}

void
store_set_clock(struct store *store, const uint32_t *now)
{
	store->now = now;
}

/* True once this many tenths of the lease have passed since the last commit was sent. */
static bool
lease_has_run(const struct store *store, uint64_t tenths)
{
	uint64_t lease = store->backend != NULL ? store->backend->lease_us : 0;

	return lease != 0 &&
	       (store->standby.confirmed_at == 0 ||
		clock_microseconds() - store->standby.confirmed_at >= lease / 10 * tenths);
}

enum store_status
store_status(const struct store *store)
{
	if (store->failed)
		return STORE_FAILED;
	if (lease_has_run(store, LEASE_TENTHS_TO_STOP))
		return store->standby.confirmed_at == 0 ? STORE_STANDBY : STORE_FAILED;
	return store->open->batch.rows.length > MAX_BATCH_LENGTH ? STORE_BUSY : STORE_READY;
}

const char *
store_status_name(enum store_status status)
{
	static const char *const names[] = {
		[STORE_READY] = "serving",
		[STORE_BUSY] = "serving",
		[STORE_FAILED] = "store_failed",
		[STORE_STANDBY] = "standby",
	};

	return names[status];
}

bool
store_has_room_for_bulk(const struct store *store)
{
	bool is_quiet = *store->now - store->awaited_at > QUIET_SECONDS;

	return store->open->batch.rows.length - store->open->cleaned_octets <=
	       (is_quiet ? QUIET_BULK_BACKLOG : BULK_BACKLOG);
}

const char *
store_failure(const struct store *store)
{
	if (store->failed)
		return store->failure.text;
	if (store->standby.confirmed_at != 0)
		return "the database has not confirmed in time that this acd still owns it";
	return store->standby.is_warm ? "this is a standby, and another acd has the lock"
				      : "this is a standby, and is loading the store";
}

uint64_t
store_failures(const struct store *store)
{
	return store->failures;
}

struct buffer
store_get(const struct store *store, enum table table, row_id id)
{
	return rows_get(&store->tables[table], id);
}

void
store_prefetch(const struct store *store, enum table table, row_id id)
{
	if (id < store->tables[table].end)
		__builtin_prefetch(&store->tables[table].rows[id]);
}

row_id
store_end(const struct store *store, enum table table)
{
	return (row_id)store->tables[table].end;
}

size_t
store_count(const struct store *store, enum table table)
{
	return store->tables[table].count;
}

row_id
store_free_id(struct store *store, enum table table)
{
	return rows_free_id(&store->tables[table]);
}

static void
enqueue(struct store *store, struct undo undo)
{
	struct pending_batch *open = store->open;

	row_run_add(
		undo.table == TABLE_DATA_KEYS ? &open->batch.keys : &open->batch.rows,
		&(struct stored_row){ undo.table, undo.id, store_get(store, undo.table, undo.id) });
	GROW(open->undos, open->undo_capacity, open->undo_count + 1);
	open->undos[open->undo_count++] = undo;
	rows_mark_stale(&store->tables[undo.table], undo.id, false);
}

void
store_put(struct store *store, enum table table, row_id id, struct buffer record)
{
	assert(id != 0 && !record.failed && record.length <= ROW_MAX_LENGTH);
	struct rows *rows = &store->tables[table];
	struct blob blob;

	if (table == store->lazy.table && record.length > 0 && rows_get(rows, id).length > 0) {
		blob = rows_replace_in_place(rows, id, record);
	} else {
		blob = blob_copy(record);
		rows_exchange(rows, id, &blob);
	}
	rows->rows[id].ticket = store->open->ticket;
	enqueue(store, (struct undo){ table, id, true, blob });
}

void
store_delete(struct store *store, enum table table, row_id id)
{
	if (store_get(store, table, id).length > 0)
		store_put(store, table, id, (struct buffer){ 0 });
}

void
store_put_lazily(struct store *store, enum table table, row_id id, struct buffer record)
{
	assert(table == store->lazy.table && store_get(store, table, id).length > 0 &&
	       !record.failed);
	rows_overwrite(&store->tables[table], id, record);
	rows_mark_stale(&store->tables[table], id, true);
}

void
store_rewrite(struct store *store, enum table table, row_id id)
{
	enqueue(store, (struct undo){ .table = table, .id = id });
}

void
store_delete_for_good(struct store *store, enum table table, row_id id)
{
	struct blob blob = { 0 };

	rows_exchange(&store->tables[table], id, &blob);
	blob_free(blob);
	store_rewrite(store, table, id);
}

bool
store_get_object(const struct store *store, enum table table, row_id id,
		 const struct record_format *format, void *object)
{
	return record_decode(store_get(store, table, id), format, object);
}

void
store_put_object(struct store *store, enum table table, row_id id,
		 const struct record_format *format, const void *object)
{
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer record = buffer_writing(space, sizeof(space));

	record_encode(&record, format, object);
	store_put(store, table, id, record);
	secret_wipe(space, record.length);
}

ticket
store_ticket(const struct store *store, enum table table, row_id id)
{
	return id < store->tables[table].end ? store->tables[table].rows[id].ticket : 0;
}

static bool
is_empty(const struct pending_batch *pending)
{
	return pending->batch.rows.length == 0 && pending->batch.keys.length == 0;
}

ticket
store_last_ticket(const struct store *store)
{
	return store->open->ticket - is_empty(store->open);
}

bool
store_is_durable(const struct store *store, ticket awaited)
{
	return awaited <= store->durable;
}

void
store_await(struct store *store, ticket awaited, struct store_waiter *waiter)
{
	bool is_flying = store->flying != NULL && awaited <= store->flying->ticket;

	if (waiter->is_urgent)
		store->awaited_at = *store->now;
	STAILQ_INSERT_TAIL(&(is_flying ? store->flying : store->open)->waiters, waiter, next);
}

static struct pending_batch *
other_batch(struct store *store, const struct pending_batch *batch)
{
	return &store->batches[batch == &store->batches[0]];
}

/* Hands the open batch to the writer, if that is idle. */
static void
send_batch(struct store *store)
{
	struct journal *journal = &store->journal;
	struct batch *batch = &store->open->batch;

	if (store->flying != NULL || is_empty(store->open) || store->keyring.sealing == NULL)
		return;
	/* So that the store says how old it is, should it ever be put back. */
	if (store->state.written_at != *store->now)
		store_put_state(store);
	cleaner_prepare(store, store->open);
	batch->key = store->keyring.sealing;
	batch->counter = journal->counter.fd >= 0 ? &journal->counter : NULL;
	batch->sqn_shift = store->state.sqn_shift;
	batch->syncs_counter = journal->counter_is_synced =
		journal->counter_synced_at != *store->now;
	journal->counter_synced_at = *store->now;
	store->flying = store->open;
	store->open = other_batch(store, store->flying);
	store->open->ticket = store->flying->ticket + 1;
	writer_start(store->writer, batch, batch_commit);
}

void
store_flush(struct store *store)
{
	if (store->keyring.sealing != NULL && !store->failed && cleaner_has_chores(store) &&
	    store->open->cleaned_octets == 0)
		cleaner_work(store, BULK_BACKLOG);
	send_batch(store);
}

/* Empties a batch, first taking its changes out of memory, latest first, unless it committed. */
static void
retire(struct store *store, struct pending_batch *pending, bool committed)
{
	while (pending->undo_count > 0) {
		struct undo *undo = &pending->undos[--pending->undo_count];
		struct rows *rows = &store->tables[undo->table];

		if (!committed && undo->restores)
			rows_exchange(rows, undo->id, &undo->record);
		if (!committed && undo->table == store->lazy.table)
			rows_mark_stale(rows, undo->id, true);
		blob_free(undo->record);
	}
	batch_clear(&pending->batch);
	pending->cleaned_octets = 0;
	pending->starts_pass = pending->ends_pass = pending->hurries = false;
}

static void
note_health(struct store *store, const struct batch *batch)
{
	if (!batch->committed && !store->failed)
		LOG(LEVEL_ERROR, "store_failed", "cause", batch->problem.text);
	if (batch->committed && store->failed)
		LOG(LEVEL_WARNING, "store_recovered", "store", store->name);
	if (batch->committed && store->backend->lease_us != 0) {
		store->standby.confirmed_at = batch->began_at;
		store->standby.own_commits++;
	} else if (store->backend->lease_us != 0 && store->role != ROLE_ENDED) {
		standby_end(store, &batch->problem, false);
	}
	store->failed = !batch->committed;
	store->failures += store->failed;
	store->failure = batch->problem;
	histogram_add(&store->commit_times, batch->microseconds, 1);
}

static void
settle(struct store *store)
{
	struct pending_batch *done = store->flying;
	bool committed = done->batch.committed;
	STAILQ_HEAD(, store_waiter) waiters = STAILQ_HEAD_INITIALIZER(waiters);

	note_health(store, &done->batch);
	cleaner_settle(store, done);
	STAILQ_CONCAT(&waiters, &done->waiters);
	if (committed) {
		store->durable = done->ticket;
	} else {
		/* The open batch was built on the one that failed. */
		STAILQ_CONCAT(&waiters, &store->open->waiters);
		retire(store, store->open, false);
	}
	retire(store, done, committed);
	store->flying = NULL;
	send_batch(store);
	for (struct store_waiter *waiter; (waiter = STAILQ_FIRST(&waiters)) != NULL;) {
		STAILQ_REMOVE_HEAD(&waiters, next);
		waiter->settled(waiter, committed);
	}
}

int
store_fd(const struct store *store)
{
	return writer_fd(store->writer);
}

void
store_collect(struct store *store)
{
	if (!writer_finish(store->writer, false))
		return;
	if (store->standby.is_asking)
		standby_collect(store);
	else
		settle(store);
}

bool
store_drain(struct store *store)
{
	for (send_batch(store); store->flying != NULL; send_batch(store)) {
		writer_finish(store->writer, true);
		settle(store);
	}
	return !store->failed;
}

void
store_sweep(struct store *store, size_t span, size_t most)
{
	const struct rows *rows = &store->tables[store->lazy.table];

	for (; span > 0 && most > 0 && rows->stale_count > 0; span--) {
		store->sweep_cursor = (row_id)((store->sweep_cursor + 1) % rows->end);
		if (rows->rows[store->sweep_cursor].stale) {
			store_rewrite(store, store->lazy.table, store->sweep_cursor);
			most--;
		}
	}
}

static void
keep_house(struct store *store)
{
	const struct journal *journal = &store->journal;
	uint32_t now = *store->now;
	bool clock_stepped_back = store->state.lazy_lost_at > now;

	if (clock_stepped_back)
		store->state.lazy_lost_at = now;
	/* Any commit renews the lease and syncs the counter. */
	if (clock_stepped_back || lease_has_run(store, LEASE_TENTHS_TO_RENEW) ||
	    (!journal->counter_is_synced && journal->counter_synced_at != now))
		store_put_state(store);
	store_sweep(store, SWEEP_SPAN, SWEEP_ROWS);
	cleaner_work(store, IDLE_CLEANING_OCTETS);
}

void
store_tick(struct store *store)
{
	if (store->role == ROLE_STANDBY)
		standby_tick(store);
	if (store->flying != NULL || store->role != ROLE_OWNER)
		return;
	if (!store->failed) {
		keep_house(store);
		return;
	}
	/* The trial commit. It also repeats any deletion of a key that the failure lost. */
	for (row_id id = 1; id < store_end(store, TABLE_DATA_KEYS); id++)
		store_rewrite(store, TABLE_DATA_KEYS, id);
	store_put_state(store);
}

uint64_t
store_sqn_shift(const struct store *store)
{
	return store->state.sqn_shift;
}

uint64_t
store_restore_shift(const struct store *store)
{
	return store->state.restore_shift;
}

bool
store_went_back(const struct store *store)
{
	return store->went_back;
}

uint64_t
store_cleaning_passes(const struct store *store)
{
	return store->cleaner.passes;
}

uint64_t
store_journal_octets(const struct store *store)
{
	return store->journal.octets;
}

uint32_t
store_lazy_lost_at(const struct store *store)
{
	return store->state.lazy_lost_at;
}

const struct histogram *
store_commit_times(const struct store *store)
{
	return &store->commit_times;
}
