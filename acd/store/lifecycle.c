/* Creating, opening and closing a store. */
#include <inttypes.h>
#include <stdlib.h>

#include "acd/store/store_private.h"
#include "acd/system/log.h"
#include "common/clock.h"
#include "common/memory.h"

#define ROWS_PER_FINAL_COMMIT 16384

static const struct field state_fields[] = {
	FIELD(FLAG, struct store_state, stopped_cleanly),
	FIELD(NUMBER, struct store_state, sqn_shift),
	FIELD(FLAG, struct store_state, is_mending),
	FIELD(NUMBER, struct store_state, lazy_lost_at),
	FIELD(NUMBER, struct store_state, restore_shift),
	FIELD(NUMBER, struct store_state, written_at),
};
static const struct record_format state_format = RECORD_FORMAT(state_fields, 1);

void
store_put_state(struct store *store)
{
	store->state.written_at = *store->now;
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
	store->journal.counter.fd = -1;
	return store;
}

bool
store_attach(struct store *store, const struct store_settings *settings, enum backend_mode mode,
	     struct problem *problem)
{
	store->settings = settings;
	/* Before any snapshot is taken, since an owner may be adding to both. */
	counter_read(&store->journal.counter, settings->counter);
	store->backend = backend_open(settings, mode, problem);
	if (store->backend == NULL)
		return false;
	store->name = store->backend->name;
	store->keyring.master = master_open(&settings->master, mode == BACKEND_NEW, problem);
	return store->keyring.master != NULL;
}

static bool
load(struct store *store, struct problem *problem)
{
	return store->backend->load(store->backend, store_load_row, store, problem) &&
	       store_end_loading(store, problem);
}

/* A node that is new to a shared database has no count yet. Any other store had one made with it.
 */
static bool
may_be_behind(const struct store *store)
{
	const struct journal *journal = &store->journal;

	if (!journal->counter.was_found)
		return journal->end.number != 0 && store->backend->lease_us == 0;
	return journal->counter.count.serial > journal->end.serial;
}

/* The count goes on from what is known, and shows the store as behind until its next commit. */
static bool
resume_counting(struct store *store, bool is_behind, struct problem *problem)
{
	struct journal *journal = &store->journal;
	struct count_of_commits count = journal->counter.count;

	if (count.serial < journal->end.serial + is_behind)
		count.serial = journal->end.serial + is_behind;
	journal->end.serial = count.serial;
	if (journal->counter.fd < 0 &&
	    !counter_open(&journal->counter, store->settings->counter, problem))
		return false;
	return counter_write(&journal->counter, count, true) ||
	       FAIL(problem, "cannot write the count of commits to %s", store->settings->counter);
}

/* The newest key goes on sealing, unless it has sealed rows or an old master key could open it. */
static bool
choose_key(struct store *store, struct problem *problem)
{
	struct keyring *keyring = &store->keyring;
	struct data_key *key = store->journal.end.number == 0 || keyring->needs_rewrap
				       ? keyring_generate(store, problem)
				       : keyring->keys[keyring->count - 1];

	master_close(keyring->previous);
	keyring->previous = NULL;
	if (key == NULL)
		return false;
	keyring_seal_with(store, key);
	if (keyring->needs_rewrap)
		LOG(LEVEL_WARNING, "master_key_changed", "to", keyring->master->name);
	return !keyring->needs_rewrap || keyring_rewrap(store, keyring->master, problem);
}

bool
store_begin_term(struct store *store, bool misses_commits, struct problem *problem)
{
	struct store_state *state = &store->state;
	uint64_t known_shift = store->journal.counter.count.sqn_shift;
	bool is_behind = may_be_behind(store);

	store->went_back = is_behind || misses_commits;
	if (store->went_back) {
		uint64_t age_ms = *store->now > state->written_at && state->written_at != 0
					  ? (*store->now - state->written_at) * UINT64_C(1000)
					  : 0;

		store_treat_as_restored(
			store,
			age_ms > store->standby.witness.age_ms ? age_ms
							       : store->standby.witness.age_ms,
			known_shift > store->legacy.sqn_shift ? known_shift
							      : store->legacy.sqn_shift);
		state->is_mending = true;
	} else if (state->is_mending) {
		store_doubt_rows(store);
	}
	if (!state->stopped_cleanly)
		state->sqn_shift += store->lazy.lease;
	/* The release before the journal kept less of what is lazy than we rely on. */
	if (!state->stopped_cleanly || store->journal.end.number == 0)
		state->lazy_lost_at = *store->now;
	state->stopped_cleanly = false;

	/* A shared store does without, since its nodes need no disk of their own. */
	if (!resume_counting(store, is_behind, problem)) {
		if (store->backend->lease_us == 0)
			return false;
		LOG(LEVEL_WARNING, "no_counter", "cause", problem->text);
	}
	store->settings = NULL;
	store_put_state(store);
	if (state->is_mending)
		cleaner_request_pass(store);
	return choose_key(store, problem);
}

static bool
start_writing(struct store *store, struct problem *problem)
{
	store->writer = writer_new(store->backend);
	if (store->writer == NULL)
		return FAIL(problem, "cannot start the writer thread");
	return store_drain(store) || FAIL(problem, "%s", store_failure(store));
}

/* Only a store that has loaded whole is migrated, so the release that made it can still mend it. */
bool
store_open(struct store *store, const struct store_settings *settings, struct problem *problem)
{
	if (!store_attach(store, settings, BACKEND_EXISTING, problem))
		return false;
	if (store->backend->lease_us != 0)
		return standby_begin(store, problem);
	counter_read(&store->journal.counter, settings->counter); /* now that it is ours alone */
	return load(store, problem) && store->backend->migrate(store->backend, problem) &&
	       store_begin_term(store, false, problem) && start_writing(store, problem);
}

bool
store_inspect(struct store *store, const struct store_settings *settings, struct problem *problem)
{
	const struct journal *journal = &store->journal;

	bool ok = store_attach(store, settings, BACKEND_READ_ONLY, problem) && load(store, problem);

	ok = ok &&
	     (journal->counter.count.serial <= journal->end.serial ||
	      FAIL(problem,
		   "%s has lost its last %" PRIu64 " commits, or is an older copy, as %s shows; "
		   "acd will treat it as restored",
		   store->backend->name, journal->counter.count.serial - journal->end.serial,
		   settings->counter));
	if (ok && settings->path != NULL && may_be_behind(store))
		LOG(LEVEL_WARNING, "counter_missing", "file", settings->counter, "effect",
		    "acd will treat the store as restored");
	/* Its snapshot would be in the way of a restore. */
	if (store->backend != NULL)
		store->backend->close(store->backend);
	store->backend = NULL;
	store->name = "the store";
	return ok;
}

bool
store_begin_draft(struct store *store, const struct store_settings *settings,
		  enum backend_mode mode, struct problem *problem)
{
	store->journal.end.first_live = 1;
	store->state.stopped_cleanly = true;
	if (!store_attach(store, settings, mode, problem) ||
	    !store->backend->migrate(store->backend, problem))
		return false;
	store_put_state(store);
	return choose_key(store, problem) && start_writing(store, problem);
}

/* The count is written last, so that a draft that is given up leaves the old store as it was. */
bool
store_install_draft(struct store *store, struct problem *problem)
{
	struct journal *journal = &store->journal;
	struct problem ignored; /* acd will say so when it starts */

	cleaner_request_pass(store);
	if (!cleaner_finish(store, problem) || !store->backend->install(store->backend, problem))
		return false;
	if (counter_open(&journal->counter, store->settings->counter, &ignored))
		counter_write(
			&journal->counter,
			(struct count_of_commits){ journal->end.serial, store->state.sqn_shift },
			true);
	return true;
}

bool
store_create(const struct store_settings *settings, struct problem *problem)
{
	struct store *store = store_new();
	uint32_t now = clock_seconds();

	store_set_clock(store, &now);
	bool ok = store_begin_draft(store, settings, BACKEND_NEW, problem) &&
		  store_install_draft(store, problem);

	store_free(store);
	return ok;
}

void
store_shut_down(struct store *store)
{
	const struct rows *lazy = &store->tables[store->lazy.table];

	if (store->role != ROLE_OWNER)
		return;
	while (store_drain(store) && lazy->stale_count > 0)
		store_sweep(store, lazy->end, ROWS_PER_FINAL_COMMIT);
	if (store->failed)
		return;
	store->state.stopped_cleanly = true;
	store->state.is_mending = false;
	store->journal.counter_synced_at = 0;
	store_put_state(store);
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
	batch_free(&pending->batch);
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
	batch_free(&store->standby.batch);
	free(store->journal.opened.octets);
	counter_close(&store->journal.counter);
	if (store->backend != NULL)
		store->backend->close(store->backend);
	keyring_clear(&store->keyring);
	for (enum table table = 0; table < TABLE_COUNT; table++)
		rows_clear(&store->tables[table]);
	free(store);
}
