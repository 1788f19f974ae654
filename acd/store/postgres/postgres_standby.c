/*
 * Following a store that another acd owns, and taking it over.
 *
 * The owner stops answering a little less than a lease after it sent its last commit. A standby
 * that has seen no commit for a whole lease may therefore take the lock. Each measures on its own
 * steady clock, so no two clocks need to agree.
 */
#include "acd/store/backend.h"

#ifdef HAVE_PQ

#include <inttypes.h>
#include <stdlib.h>

#include "acd/store/postgres/postgres.h"
#include "common/clock.h"
#include "common/containers/hash.h"
#include "common/memory.h"

#define FRAMES_AT_A_TIME 64
#define OCTETS_AT_A_TIME (512U << 10)

struct gathering {
	struct postgres *self;
	struct row_run *rows;
};

static bool
gather(void *context, const struct stored_row *row, struct problem *problem UNUSED)
{
	struct gathering *gathering = context;

	row_run_add(gathering->rows, row);
	if (row->table == TABLE_DATA_KEYS)
		row_run_add(&gathering->self->keys, row);
	return true;
}

static enum news
failure(struct postgres *self)
{
	bool was_reached = PQstatus(self->connection) == CONNECTION_OK;

	postgres_disconnect(self);
	return was_reached ? NEWS_BAD : self->stage == LOADING ? NEWS_RELOAD : NEWS_UNREACHABLE;
}

static enum news
load_some(struct postgres *self, struct row_run *rows, struct problem *problem)
{
	bool has_ended = false;

	while (!has_ended && rows->length < OCTETS_AT_A_TIME) {
		if (!postgres_copy_next(self, gather, &(struct gathering){ self, rows }, &has_ended,
					problem))
			return failure(self);
	}
	if (has_ended && !postgres_run(self, problem, "COMMIT"))
		return failure(self);
	self->stage = has_ended ? FOLLOWING : LOADING;
	return NEWS_MORE;
}

/* Empty if the run has no row with that id. */
static struct buffer
find_key(const struct row_run *run, row_id id)
{
	for (struct buffer rest = row_run_octets(run); buffer_has_more(&rest);) {
		struct stored_row key = stored_row_get(&rest);

		if (key.id == id)
			return key.data;
	}
	return (struct buffer){ 0 };
}

/* Adds the rows that turn the keys that the store has into these, which it takes. */
static void
follow_keys(struct postgres *self, struct row_run keys, struct row_run *rows)
{
	for (struct buffer rest = row_run_octets(&keys); buffer_has_more(&rest);) {
		struct stored_row key = stored_row_get(&rest);
		struct buffer known = find_key(&self->keys, key.id);

		if (known.data == NULL || key.data.data == NULL ||
		    known.length != key.data.length ||
		    memcmp(known.data, key.data.data, known.length) != 0)
			row_run_add(rows, &key);
	}
	for (struct buffer rest = row_run_octets(&self->keys); buffer_has_more(&rest);) {
		row_id id = stored_row_get(&rest).id;

		if (find_key(&keys, id).length == 0)
			row_run_add(rows,
				    &(struct stored_row){ .table = TABLE_DATA_KEYS, .id = id });
	}
	free(self->keys.octets);
	self->keys = keys;
}

static struct buffer
octets_at(const PGresult *result, int row)
{
	return buffer_reading(PQgetvalue(result, row, 2), (size_t)PQgetlength(result, row, 2));
}

/* One statement, so that the keys are those of the frames. A key goes only after its frames have.
 */
static enum news
read_journal(struct postgres *self, struct row_run *rows, struct problem *problem)
{
	char *sql = format_text(
		"SELECT false, id, sealed FROM acd_keys UNION ALL (SELECT true, number, sealed "
		"FROM acd_journal WHERE number > %" PRIu64
		" ORDER BY number LIMIT %d) ORDER BY 1, 2",
		self->last_frame, FRAMES_AT_A_TIME);
	PGresult *result = postgres_ask(self, sql, 0, NULL, NULL, problem);
	uint64_t last_before = self->last_frame;
	struct row_run keys = { 0 };
	int i = 0;

	free(sql);
	if (result == NULL)
		return failure(self);
	for (; i < PQntuples(result) && postgres_number(result, i, 0) == 0; i++)
		row_run_add(&keys, &(struct stored_row){ TABLE_DATA_KEYS,
							 (row_id)postgres_number(result, i, 1),
							 octets_at(result, i) });
	follow_keys(self, keys, rows);
	for (; i < PQntuples(result) && postgres_number(result, i, 1) == self->last_frame + 1;
	     i++) {
		row_run_add(rows, &(struct stored_row){ TABLE_JOURNAL, 0, octets_at(result, i) });
		self->last_frame++;
		self->owner.commits++;
	}
	PQclear(result);
	problem_set(problem, "this standby is further behind than the journal goes");
	return self->last_frame > last_before ? NEWS_MORE : NEWS_RELOAD;
}

/* A replica that nobody waited for may lack commits, whether or not this node saw them made. */
static void
bear_witness(struct witness *witness, const struct owner *owner)
{
	uint64_t lineage = hash_octets(owner->lineage, strlen(owner->lineage));

	if (lineage != witness->lineage)
		*witness = (struct witness){ .lineage = lineage };
	if (owner->commits >= witness->commits) {
		witness->commits = owner->commits;
		witness->misses_commits = owner->is_promoted && !owner->was_synchronous;
	} else {
		witness->misses_commits = true;
	}
	witness->age_ms = owner->age_ms;
}

static enum news
bid(struct postgres *self, const struct owner *owner, struct witness *witness,
    struct problem *problem)
{
	bool is_free =
		!owner->is_promoted && (owner->lease_ms == 0 || owner->epoch == witness->own_epoch);
	uint64_t lease_us = owner->lease_ms != 0 ? owner->lease_ms * 1000 : self->backend.lease_us;
	bool has_won = false;

	if (!is_free && clock_microseconds() - self->seen_at < lease_us)
		return NEWS_NONE;
	/* An owner from before the journal cannot be followed, only waited for. */
	if (owner->commits != self->owner.commits) {
		problem_set(problem, "an acd of an earlier release has left the store");
		return NEWS_RELOAD;
	}
	if (!postgres_claim(self, owner, &has_won, problem) ||
	    (has_won && !self->backend.migrate(&self->backend, problem)))
		return failure(self);
	witness->own_epoch = self->owner.epoch;
	witness->commits = has_won ? owner->commits : witness->commits;
	return has_won ? NEWS_OWNER : NEWS_NONE;
}

enum news
postgres_follow(struct backend *backend, struct witness *witness, struct row_run *rows,
		struct problem *problem)
{
	struct postgres *self = (struct postgres *)backend;
	struct owner owner;

	if (self->stage == LOADING)
		return load_some(self, rows, problem);
	if ((self->connection == NULL && !postgres_connect(self, problem)) ||
	    !(self->stage == UNLOADED ? postgres_begin_snapshot : postgres_read_owner)(self, &owner,
										       problem))
		return failure(self);
	bear_witness(witness, &owner);
	if (self->stage == UNLOADED || owner.epoch != self->seen_epoch ||
	    owner.commits != self->seen_commits) {
		self->seen_epoch = owner.epoch;
		self->seen_commits = owner.commits;
		self->seen_at = clock_microseconds();
	}
	if (self->stage == UNLOADED) {
		self->owner = owner;
		return postgres_copy_begin(self, problem) ? load_some(self, rows, problem)
							  : failure(self);
	}
	if (strcmp(owner.lineage, self->owner.lineage) != 0 ||
	    strcmp(owner.timeline, self->owner.timeline) != 0 ||
	    owner.commits < self->owner.commits || owner.version != self->owner.version) {
		problem_set(problem, "the database has been promoted, restored or migrated");
		return NEWS_RELOAD;
	}
	return owner.commits > self->owner.commits && owner.version >= JOURNAL_VERSION
		       ? read_journal(self, rows, problem)
		       : bid(self, &owner, witness, problem);
}

#endif
