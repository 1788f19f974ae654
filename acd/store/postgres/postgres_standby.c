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

#include "acd/store/postgres/postgres.h"
#include "common/clock.h"
#include "common/containers/hash.h"

#define OCTETS_AT_A_TIME (512U << 10)

static bool
gather(void *rows, const struct stored_row *row, struct problem *problem UNUSED)
{
	row_run_add(rows, row);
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
		if (!postgres_copy_next(self, gather, rows, &has_ended, problem))
			return failure(self);
	}
	if (has_ended && !postgres_run(self, problem, "COMMIT"))
		return failure(self);
	self->stage = has_ended ? FOLLOWING : LOADING;
	return NEWS_MORE;
}

static enum news
read_log(struct postgres *self, struct row_run *rows, struct problem *problem)
{
	char last[24];

	snprintf(last, sizeof(last), "%" PRIu64, self->owner.commits);
	PGresult *result = postgres_ask(
		self,
		"SELECT number, changes FROM acd_log WHERE number > $1 ORDER BY number LIMIT 64", 1,
		(const char *const[]){ last }, NULL, problem);
	int i = 0;

	if (result == NULL)
		return failure(self);
	for (; i < PQntuples(result) && load_be((const uint8_t *)PQgetvalue(result, i, 0),
						sizeof(uint64_t)) == self->owner.commits + 1;
	     i++) {
		row_run_append(rows, buffer_reading(PQgetvalue(result, i, 1),
						    (size_t)PQgetlength(result, i, 1)));
		self->owner.commits++;
	}
	PQclear(result);
	problem_set(problem, "this standby is further behind than the log goes");
	return i > 0 ? NEWS_MORE : NEWS_RELOAD;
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
		return postgres_copy_begin(self, 0, TABLE_COUNT - 1, problem)
			       ? load_some(self, rows, problem)
			       : failure(self);
	}
	if (strcmp(owner.lineage, self->owner.lineage) != 0 ||
	    strcmp(owner.timeline, self->owner.timeline) != 0 ||
	    owner.commits < self->owner.commits || owner.version != self->owner.version) {
		problem_set(problem, "the database has been promoted, restored or migrated");
		return NEWS_RELOAD;
	}
	return owner.commits > self->owner.commits ? read_log(self, rows, problem)
						   : bid(self, &owner, witness, problem);
}

#endif
