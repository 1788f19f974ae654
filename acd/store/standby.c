/*
 * A store that several acd share. It opens as a standby, which keeps a copy, and may become the
 * owner, once. If it then loses the database or the lock, it ends, and a new store takes its place.
 */
#include "acd/store/store_private.h"
#include "acd/system/log.h"
#include "common/clock.h"

#define RETRY_MICROSECONDS 300000
#define PAUSE_AFTER_BAD_MICROSECONDS 2000000

/* On the writer's thread. */
static void
fetch_news(struct batch *batch, struct backend *backend)
{
	struct standby *standby = CONTAINER_OF(batch, struct standby, batch);

	standby->news = backend->follow(backend, &standby->witness, &batch->rows, &batch->problem);
}

static void
ask_for_news(struct store *store)
{
	store->standby.is_asking = true;
	batch_clear(&store->standby.batch);
	writer_start(store->writer, &store->standby.batch, fetch_news);
}

bool
standby_begin(struct store *store, struct problem *problem)
{
	struct standby *standby = &store->standby;

	counter_open(&store->journal.counter, store->settings->counter, &(struct problem){ "" });
	store->role = ROLE_STANDBY;
	standby->witness = store->legacy.witness;
	standby->ask_at =
		clock_microseconds() + (store->legacy.was_bad ? PAUSE_AFTER_BAD_MICROSECONDS : 0);
	store->failed = store->legacy.cause.text[0] != '\0';
	store->failure = store->legacy.cause;
	store->writer = writer_new(store->backend);
	if (store->writer == NULL)
		return FAIL(problem, "cannot start the writer thread");
	standby_tick(store);
	return true;
}

void
standby_tick(struct store *store)
{
	if (!store->standby.is_asking && clock_microseconds() >= store->standby.ask_at)
		ask_for_news(store);
}

void
standby_end(struct store *store, const struct problem *cause, bool is_bad)
{
	struct store_legacy *legacy = &store->legacy;

	legacy->witness = store->standby.witness;
	legacy->witness.commits += store->standby.own_commits;
	legacy->sqn_shift = store->state.sqn_shift > legacy->sqn_shift ? store->state.sqn_shift
								       : legacy->sqn_shift;
	legacy->cause = store->failure = *cause;
	legacy->was_bad = is_bad;
	store->role = ROLE_ENDED;
	store->failed = true;
}

static bool
apply(struct store *store, struct batch *batch)
{
	for (struct buffer rows = row_run_octets(&batch->rows); buffer_has_more(&rows);) {
		struct stored_row row = stored_row_get(&rows);

		if (!store_load_row(store, &row, &batch->problem))
			return false;
	}
	return true;
}

/* So that this node would know if the database went back while it is the only one up. */
static void
count_commits(struct store *store)
{
	struct journal *journal = &store->journal;

	if (journal->end.serial > journal->counter.count.serial)
		counter_write(
			&journal->counter,
			(struct count_of_commits){ journal->end.serial, store->state.sqn_shift },
			false);
}

/* It serves once its first commit is made, and so once every SQN has been moved on. */
static bool
take_over(struct store *store, struct problem *problem)
{
	const struct witness *witness = &store->standby.witness;

	store->role = ROLE_OWNER;
	LOG(LEVEL_WARNING, "taking_over", "epoch", decimal(witness->own_epoch).text);
	return store_begin_term(store, witness->misses_commits, problem);
}

static void
note_reach(struct store *store, const struct standby *standby)
{
	bool is_cut_off = standby->news == NEWS_UNREACHABLE;

	if (is_cut_off && strcmp(store->failure.text, standby->batch.problem.text) != 0)
		LOG(LEVEL_ERROR, "store_unreachable", "cause", standby->batch.problem.text);
	store->failed = is_cut_off;
	store->failure = is_cut_off ? standby->batch.problem : (struct problem){ "" };
}

void
standby_collect(struct store *store)
{
	struct standby *standby = &store->standby;
	struct problem *problem = &standby->batch.problem;
	enum news news = standby->news;

	standby->is_asking = false;
	note_reach(store, standby);
	if (news == NEWS_RELOAD || news == NEWS_BAD) {
		standby_end(store, problem, news == NEWS_BAD);
		return;
	}
	bool is_current = news == NEWS_NONE || news == NEWS_OWNER;

	if (!apply(store, &standby->batch) || (is_current && !store_end_loading(store, problem)) ||
	    (news == NEWS_OWNER && !take_over(store, problem))) {
		standby_end(store, problem, true);
		return;
	}
	if (news == NEWS_NONE)
		count_commits(store);
	if (news == NEWS_NONE && !standby->is_warm)
		LOG(LEVEL_INFO, "standby", table_name(store->lazy.table),
		    decimal(store_count(store, store->lazy.table)).text);
	standby->is_warm |= is_current;
	store->legacy.has_loaded |= is_current;
	standby->ask_at =
		clock_microseconds() + (news == NEWS_UNREACHABLE ? RETRY_MICROSECONDS : 0);
	if (news == NEWS_MORE)
		ask_for_news(store);
}

bool
store_has_ended(const struct store *store, struct store_legacy *legacy)
{
	if (store->role == ROLE_ENDED && legacy != NULL)
		*legacy = store->legacy;
	return store->role == ROLE_ENDED;
}

void
store_inherit(struct store *store, const struct store_legacy *legacy)
{
	store->legacy = *legacy;
}

void
store_configure(struct store *store, const struct store_settings *settings)
{
	if (store->settings != NULL)
		store->settings = settings;
}

bool
store_is_a_copy(const struct store *store)
{
	return store->role != ROLE_OWNER;
}
