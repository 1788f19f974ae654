/* Going back to records that are older than the handsets. */
#include <math.h>

#include "acd/store/backup/backup.h"
#include "acd/store/store_private.h"

#define LEAST_JUMP (UINT64_C(1) << 20)
#define JUMP_PER_ROOT_SECOND 16384.0
#define ROWS_PER_COMMIT 50000

/*
 * Nothing may be left to say that this backup was restored before, so the jump grows with its age:
 * quickly at first, and yet within a card's window for two years.
 */
static uint64_t
jump_for(const struct store *store, uint64_t age_in_milliseconds)
{
	uint64_t jump = LEAST_JUMP +
			(uint64_t)(JUMP_PER_ROOT_SECOND * sqrt((double)age_in_milliseconds / 1000));

	return jump < store->lazy.max_jump ? jump : store->lazy.max_jump;
}

/* 0 if the store that is there, if any, does not open. */
static uint64_t
present_shift(const struct store_settings *settings)
{
	struct store *present = store_new();
	struct problem ignored;
	bool opens = store_attach(present, settings, BACKEND_READ_ONLY, &ignored) &&
		     store_load(present, TABLE_STATE, &ignored);
	uint64_t shift = opens ? present->state.sqn_shift : 0;

	store_free(present);
	return shift;
}

void
store_doubt_rows(struct store *store)
{
	for (row_id id = 1; id < store_end(store, store->lazy.table); id++)
		store->lazy.doubt(store, id);
}

void
store_treat_as_restored(struct store *store, uint64_t age_in_milliseconds, uint64_t known_shift)
{
	uint64_t by_age = store->state.sqn_shift + jump_for(store, age_in_milliseconds);

	store->state.sqn_shift =
		by_age > known_shift + LEAST_JUMP ? by_age : known_shift + LEAST_JUMP;
	store->state.lazy_lost_at = *store->now;
	store_doubt_rows(store);
}

bool
restore_begin(struct store *store, const struct store_settings *settings,
	      uint64_t age_in_milliseconds, struct problem *problem)
{
	store_treat_as_restored(store, age_in_milliseconds, present_shift(settings));
	store->state.stopped_cleanly = true;
	return store_attach(store, settings, BACKEND_REPLACEMENT, problem) &&
	       store->backend->migrate(store->backend, problem) &&
	       store_start_writing(store, problem);
}

bool
store_rewrite_all(struct store *store, struct problem *problem)
{
	for (enum table table = TABLE_DATA_KEYS + 1; table < TABLE_COUNT; table++) {
		for (row_id id = 1; id < store_end(store, table) && !store->failed; id++) {
			if (store_get(store, table, id).length > 0)
				store_rewrite(store, table, id);
			if (id % ROWS_PER_COMMIT == 0)
				store_drain(store);
		}
	}
	return (!store->failed && store_drain(store)) || FAIL(problem, "%s", store_failure(store));
}

bool
restore_finish(struct store *store, struct problem *problem)
{
	return store_rewrite_all(store, problem) &&
	       store->backend->install(store->backend, problem);
}
