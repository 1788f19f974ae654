/* Going back to records that are older than the handsets. */
#include <math.h>

#include "acd/store/backup/backup.h"
#include "acd/store/store_private.h"

#define LEAST_JUMP (UINT64_C(1) << 20)
#define JUMP_PER_ROOT_SECOND 16384.0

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

void
store_doubt_rows(struct store *store)
{
	for (row_id id = 1; id < store_end(store, store->lazy.table); id++)
		store->lazy.doubt(store, id);
}

void
store_treat_as_restored(struct store *store, uint64_t age_in_milliseconds, uint64_t known_shift)
{
	struct store_state *state = &store->state;
	uint64_t by_age = state->sqn_shift + jump_for(store, age_in_milliseconds);
	uint64_t shift = by_age > known_shift + LEAST_JUMP ? by_age : known_shift + LEAST_JUMP;

	state->restore_shift += shift - state->sqn_shift;
	if (state->restore_shift > store->lazy.max_jump)
		state->restore_shift = store->lazy.max_jump;
	state->sqn_shift = shift;
	state->lazy_lost_at = *store->now;
	store_doubt_rows(store);
}

static uint64_t
greater(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

bool
restore_begin(struct store *store, const struct store_settings *settings,
	      uint64_t age_in_milliseconds, struct store *present, struct problem *problem)
{
	const struct count_of_commits *count = &present->journal.counter.count;
	struct problem ignored;

	/* Even a store that is damaged further on may have got as far as its state. */
	if (store_count(present, TABLE_STATE) > 0)
		store_read_state(present, &ignored);
	store_treat_as_restored(store, age_in_milliseconds,
				greater(present->state.sqn_shift, count->sqn_shift));
	store->journal.end.serial = greater(present->journal.end.serial, count->serial);
	return store_begin_draft(store, settings, BACKEND_REPLACEMENT, problem);
}

bool
restore_finish(struct store *store, struct problem *problem)
{
	return store_install_draft(store, problem);
}
