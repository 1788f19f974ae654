/*
 * Keeps the journal short, and retires keys. A pass appends every live row again, from memory. The
 * frames before it are then dead, and are dropped as fast as new ones take their room. A key is
 * dropped once its frames are, and last the back end is scrubbed of its wrapping.
 */
#include "acd/store/store_private.h"

/* A pass is due when the journal is this much longer than half as long again as its live rows. */
#define SLACK_OCTETS (4U << 20)

/* How many octets a pass appends for each that traffic does. */
#define PASS_RATE 3

/* How much a commit drops when nothing else is to be written, or a key waits for it. */
#define HURRIED_DROP_OCTETS (1U << 20)

static bool
is_pass_due(const struct store *store)
{
	uint64_t live = 0;

	for (enum table table = 0; table < TABLE_COUNT; table++)
		live += store->tables[table].octets +
			store->tables[table].count * STORED_ROW_OVERHEAD;
	/* An import writes its rows twice. It is not slowed by a pass until it has ended. */
	uint64_t dead_allowed = store->tables[TABLE_STAGED].count > 0 ? 3 * live / 2 : live / 2;

	return store->cleaner.pass_wanted != 0 ||
	       store->journal.octets > live + dead_allowed + SLACK_OCTETS;
}

static void
begin_pass(struct store *store)
{
	struct cleaner *cleaner = &store->cleaner;

	cleaner->pass = PASS_RUNNING;
	cleaner->table = TABLE_DATA_KEYS + 1;
	cleaner->id = 0;
	cleaner->began = store->open->ticket;
	store->open->starts_pass = true;
}

static void
end_pass(struct store *store)
{
	store->cleaner.pass = PASS_ENDING;
	store->open->ends_pass = true;
	store->state.is_mending = false;
	store_put_state(store);
}

static void
append_row(struct store *store, enum table table, row_id id)
{
	const struct rows *rows = &store->tables[table];
	const struct row *row = &rows->rows[id];

	if (id + 8 < rows->end)
		__builtin_prefetch(row[8].data);
	if (row->length == 0 || row->ticket >= store->cleaner.began)
		return;
	/* Only a lazy change has to be thought of again if the commit fails. */
	if (row->stale)
		store_rewrite(store, table, id);
	else
		row_run_add(&store->open->batch.rows,
			    &(struct stored_row){ table, id, rows_get(rows, id) });
}

static void
go_on_with_pass(struct store *store, size_t octets)
{
	struct cleaner *cleaner = &store->cleaner;
	const struct row_run *rows = &store->open->batch.rows;
	size_t start = rows->length;

	if (cleaner->pass == PASS_NONE && is_pass_due(store))
		begin_pass(store);
	/* A row that is passed over counts as an octet, which bounds the time. */
	for (size_t seen = 0; cleaner->pass == PASS_RUNNING && rows->length - start + seen < octets;
	     seen++) {
		if (++cleaner->id < store_end(store, cleaner->table)) {
			append_row(store, cleaner->table, cleaner->id);
			continue;
		}
		cleaner->id = 0;
		if (++cleaner->table == TABLE_COUNT)
			end_pass(store);
	}
	store->open->cleaned_octets += rows->length - start;
}

void
cleaner_request_pass(struct store *store)
{
	store->cleaner.pass_wanted = store->open->ticket;
	if (store->cleaner.pass == PASS_RUNNING)
		store->cleaner.pass = PASS_NONE;
}

void
cleaner_request_scrub(struct store *store)
{
	store->cleaner.scrub_wanted = store->open->ticket;
	store->cleaner.scrub_tried_at = *store->now - 1;
}

static bool
has_old_keys(const struct store *store)
{
	return store->keyring.keys[0] != store->keyring.sealing;
}

bool
cleaner_has_chores(const struct store *store)
{
	return store->cleaner.pass_wanted != 0 || has_old_keys(store) ||
	       store->cleaner.scrub_wanted != 0;
}

/* A reader can be in the way for long, so it is tried once a second. */
static bool
is_scrub_due(const struct store *store)
{
	const struct cleaner *cleaner = &store->cleaner;

	return cleaner->scrub_wanted != 0 && cleaner->pass_wanted == 0 && !has_old_keys(store) &&
	       cleaner->scrub_tried_at != *store->now;
}

void
cleaner_work(struct store *store, size_t octets)
{
	struct cleaner *cleaner = &store->cleaner;

	go_on_with_pass(store, octets);
	if (cleaner->pass_wanted != 0 || store->open->hurries)
		return;
	if (has_old_keys(store) && !cleaner->has_dead) {
		keyring_prune(store);
		cleaner_request_scrub(store);
	}
	/* Dropping and scrubbing ride on a commit, so there must be one. */
	if (is_scrub_due(store) ||
	    (cleaner->has_dead && (has_old_keys(store) || store->open->batch.rows.length == 0))) {
		store->open->hurries = true;
		store_put_state(store);
	}
}

void
cleaner_prepare(struct store *store, struct pending_batch *pending)
{
	struct cleaner *cleaner = &store->cleaner;
	struct batch *batch = &pending->batch;

	if (!store->failed)
		go_on_with_pass(store, PASS_RATE * (batch->rows.length - pending->cleaned_octets));
	batch->end = store->journal.end;
	batch->end.number++;
	batch->end.serial++;
	if (pending->starts_pass)
		cleaner->first_frame = batch->end.number;
	if (pending->ends_pass)
		batch->end.first_live = cleaner->first_frame;
	cleaner->may_drop =
		cleaner->has_dead ? cleaner->may_drop + (int64_t)batch->rows.length + FRAME_OVERHEAD
				  : 0;
	/* Only what a commit that is known to be made has left dead. */
	batch->commit = (struct commit){
		.drop_below = store->journal.end.first_live,
		.drop_octets = (cleaner->may_drop > 0 ? (uint64_t)cleaner->may_drop : 0) +
			       (pending->hurries ? HURRIED_DROP_OCTETS : 0),
	};
	batch->scrubs = is_scrub_due(store);
	if (batch->scrubs)
		cleaner->scrub_tried_at = *store->now;
}

void
cleaner_settle(struct store *store, const struct pending_batch *pending)
{
	struct cleaner *cleaner = &store->cleaner;
	const struct batch *batch = &pending->batch;

	if (!batch->committed) {
		cleaner->pass = PASS_NONE;
		return;
	}
	store->journal.end = batch->end;
	store->journal.octets += batch->frame.length;
	cleaner->octets = (pending->starts_pass ? 0 : cleaner->octets) + batch->frame.length;
	cleaner->has_dead = batch->commit.leaves_dead;
	cleaner->may_drop =
		pending->hurries ? 0 : cleaner->may_drop - (int64_t)batch->commit.dropped_octets;
	if (pending->ends_pass) {
		cleaner->pass = PASS_NONE;
		cleaner->passes++;
		store->journal.octets = cleaner->octets;
		if (cleaner->began >= cleaner->pass_wanted)
			cleaner->pass_wanted = 0;
	}
	if (batch->scrubs && pending->ticket >= cleaner->scrub_wanted)
		cleaner->scrub_wanted = 0;
}

bool
cleaner_finish(struct store *store, struct problem *problem)
{
	do {
		cleaner_work(store, HURRIED_DROP_OCTETS);
		if (!store_drain(store))
			return FAIL(problem, "%s", store_failure(store));
	} while (store->cleaner.pass_wanted != 0 || store->cleaner.has_dead || is_scrub_due(store));
	return true;
}
