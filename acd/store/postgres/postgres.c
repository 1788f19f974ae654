/* The PostgreSQL back end. */
#include "acd/store/backend.h"

#ifdef HAVE_PQ

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "acd/store/migrations.h"
#include "acd/store/postgres/postgres.h"
#include "common/memory.h"

#define OFFLINE_PATIENCE_MS 600000

static struct postgres *
of(struct backend *backend)
{
	return (struct postgres *)backend;
}

static uint64_t
number_at(const PGresult *result, int column)
{
	return postgres_number(result, 0, column);
}

static bool
find_table(struct postgres *self, const char *name, bool *exists, struct problem *problem)
{
	PGresult *result =
		postgres_ask(self, "SELECT to_regclass($1) IS NOT NULL", 1, &name, NULL, problem);

	if (result == NULL)
		return false;
	*exists = number_at(result, 0) != 0;
	PQclear(result);
	return true;
}

bool
postgres_read_owner(struct postgres *self, struct owner *owner, struct problem *problem)
{
	static const char sql[] =
		"SELECT version, epoch, commits, lease_ms, "
		"greatest(0, extract(epoch FROM now() - committed_at) * 1000)::bigint, "
		"timeline <> acd_timeline(), was_synchronous, lineage::text, acd_timeline() "
		"FROM acd_owner";
	PGresult *result = postgres_ask(self, sql, 0, NULL, NULL, problem);
	bool ok = result != NULL &&
		  (PQntuples(result) == 1 ||
		   FAIL(problem, "%s is damaged: acd_owner must have one row", self->backend.name));

	if (ok) {
		*owner = (struct owner){ .version = number_at(result, 0),
					 .epoch = number_at(result, 1),
					 .commits = number_at(result, 2),
					 .lease_ms = number_at(result, 3),
					 .age_ms = number_at(result, 4),
					 .is_promoted = number_at(result, 5),
					 .was_synchronous = number_at(result, 6) };
		snprintf(owner->lineage, sizeof(owner->lineage), "%s", PQgetvalue(result, 0, 7));
		snprintf(owner->timeline, sizeof(owner->timeline), "%s", PQgetvalue(result, 0, 8));
	}
	PQclear(result);
	return ok && (owner->version <= migration_count(postgres_migrations) ||
		      FAIL(problem, "%s is from a newer acd: it has version %" PRIu64,
			   self->backend.name, owner->version));
}

/* The locks come before the snapshot, to which a table that was made anew would seem empty. */
bool
postgres_begin_snapshot(struct postgres *self, struct owner *owner, struct problem *problem)
{
	bool exists, has_keys;

	if (!find_table(self, "acd_owner", &exists, problem) ||
	    !find_table(self, "acd_keys", &has_keys, problem))
		return false;
	if (!exists)
		return FAIL(problem,
			    "there is no store in that database; 'acctl init' creates one");
	return postgres_run(self, problem,
			    "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; "
			    "LOCK acd_owner%s IN ACCESS SHARE MODE",
			    has_keys ? ", acd_keys" : "") &&
	       postgres_read_owner(self, owner, problem);
}

/*
 * A transaction that waits for a replica holds the row for as long as that is away. To wait behind
 * it would only leave one more server process there each time that we gave up.
 */
bool
postgres_claim(struct postgres *self, const struct owner *seen, bool *has_won,
	       struct problem *problem)
{
	char *sql =
		format_text("UPDATE acd_owner SET epoch = epoch + 1, lease_ms = %" PRIu64
			    " WHERE epoch = (SELECT epoch FROM acd_owner FOR UPDATE SKIP LOCKED)"
			    " AND epoch = %" PRIu64 " AND commits = %" PRIu64
			    " AND lineage::text = $1 RETURNING epoch, " DURABLY,
			    self->backend.lease_us / 1000, seen->epoch, seen->commits);
	PGresult *result =
		postgres_ask(self, sql, 1, (const char *const[]){ seen->lineage }, NULL, problem);

	free(sql);
	if (result == NULL)
		return false;
	*has_won = PQntuples(result) == 1;
	self->owner.epoch = *has_won ? number_at(result, 0) : 0;
	PQclear(result);
	return true;
}

/* Each migration is one transaction, with its version. */
static bool
postgres_migrate(struct backend *backend, struct problem *problem)
{
	struct postgres *self = of(backend);
	uint64_t *version = &self->owner.version;

	for (; *version < migration_count(postgres_migrations); ++*version) {
		if (!postgres_run(self, problem,
				  "%s; UPDATE acd_owner SET version = %" PRIu64
				  " RETURNING " DURABLY,
				  postgres_migrations[*version].text, *version + 1))
			return false;
	}
	/* A new store has only now been given its lineage. */
	return self->mode == BACKEND_EXISTING || postgres_read_owner(self, &self->owner, problem);
}

static bool
postgres_load(struct backend *backend, row_visitor *visit, void *context, struct problem *problem)
{
	bool ok = postgres_copy_begin(of(backend), problem);

	for (bool has_ended = false; ok && !has_ended;)
		ok = postgres_copy_next(of(backend), visit, context, &has_ended, problem);
	return ok;
}

/* A run of keys as two arrays in text form: their ids, and their octets. The caller frees both. */
static void
format_keys(struct buffer keys, char **ids, char **values)
{
	size_t lengths[2];
	FILE *id_text = must(open_memstream(ids, &lengths[0])),
	     *value_text = must(open_memstream(values, &lengths[1]));

	fputc('{', id_text);
	fputc('{', value_text);
	for (const char *comma = ""; buffer_has_more(&keys); comma = ",") {
		struct stored_row key = stored_row_get(&keys);

		fprintf(id_text, "%s%u", comma, key.id);
		fprintf(value_text, "%s\"\\\\x", comma);
		for (size_t i = 0; i < key.data.length; i++)
			fprintf(value_text, "%02x", key.data.data[i]);
		fputc('"', value_text);
	}
	fputc('}', id_text);
	fputc('}', value_text);
	if (fclose(id_text) != 0 || fclose(value_text) != 0)
		out_of_memory();
}

/* After a failure it is not known whether the commit was made, so this back end makes no other. */
static bool
postgres_commit(struct backend *backend, struct commit *commit, struct problem *problem)
{
	struct postgres *self = of(backend);
	char *ids, *keys;

	if (self->connection == NULL)
		return FAIL(problem, "%s: the connection is lost", backend->name);
	format_keys(commit->keys, &ids, &keys);
	char *sql = format_text("SELECT first_kept, dropped_octets, " DURABLY
				" FROM acd_append($1, %" PRIu64 ", %" PRIu64 ", $2, $3, %" PRIu64
				", %" PRIu64 ", $4, %" PRIu64 ", %" PRIu64 ", %" PRIu64 ")",
				self->owner.epoch, self->owner.commits, commit->number,
				commit->first_live, commit->drop_below, commit->drop_octets,
				self->first_kept_frame);
	const char *const values[] = { self->owner.lineage, ids, keys,
				       (const char *)commit->frame.data };
	const int lengths[ARRAY_LENGTH(values)] = { [3] = (int)commit->frame.length };
	PGresult *result = postgres_ask(self, sql, ARRAY_LENGTH(values), values, lengths, problem);

	free(sql);
	free(ids);
	free(keys);
	if (result == NULL) {
		postgres_disconnect(self);
		return false;
	}
	self->owner.commits++;
	self->first_kept_frame = number_at(result, 0);
	commit->dropped_octets = number_at(result, 1);
	commit->leaves_dead = self->first_kept_frame < commit->first_live;
	PQclear(result);
	return true;
}

static bool
postgres_scrub(struct backend *backend)
{
	struct problem ignored;
	PGresult *result =
		postgres_ask(of(backend), "SELECT acd_scrub(), " DURABLY, 0, NULL, NULL, &ignored);
	bool ok = result != NULL && number_at(result, 0) != 0;

	PQclear(result);
	return ok;
}

static bool
postgres_install(struct backend *backend, struct problem *problem)
{
	return postgres_run(of(backend), problem, "SELECT " DURABLY "; COMMIT");
}

static void
postgres_release(struct backend *backend)
{
	struct problem ignored;

	postgres_run(of(backend), &ignored,
		     "UPDATE acd_owner SET lease_ms = 0 WHERE epoch = %" PRIu64
		     " AND lineage = '%s'",
		     of(backend)->owner.epoch, of(backend)->owner.lineage);
}

static void
postgres_close(struct backend *backend)
{
	struct postgres *self = of(backend);

	postgres_disconnect(self);
	free(self->keys.octets);
	wipe_and_free(self->conninfo);
	free(self);
}

/* A store whose lock cannot be read is damaged, and nobody can be serving from it. */
static bool
evict(struct postgres *self, struct problem *problem)
{
	struct owner owner = { 0 };
	bool is_free = !postgres_read_owner(self, &owner, problem) && owner.version == 0;

	usleep((useconds_t)(owner.lease_ms * 1000));
	if (!postgres_run(self, problem, "BEGIN") ||
	    (!is_free && !postgres_claim(self, &owner, &is_free, problem)))
		return false;
	self->owner = (struct owner){ 0 };
	if (!is_free)
		return FAIL(problem, "%s is in use by another acd, which must stop first",
			    self->backend.name);
	return postgres_run(
		self, problem,
		"DROP TABLE IF EXISTS acd_owner, acd_keys, acd_journal, acd_log, acd_rows CASCADE");
}

/* All that acctl's offline commands do is one transaction. */
static bool
begin_offline(struct postgres *self, struct problem *problem)
{
	bool exists;

	self->patience_ms = OFFLINE_PATIENCE_MS;
	if (!postgres_connect(self, problem) || !find_table(self, "acd_owner", &exists, problem))
		return false;
	if (self->mode == BACKEND_READ_ONLY)
		return postgres_begin_snapshot(self, &self->owner, problem);
	if (exists && self->mode == BACKEND_NEW)
		return FAIL(problem, "%s exists already, and is not overwritten",
			    self->backend.name);
	return exists ? evict(self, problem) : postgres_run(self, problem, "BEGIN");
}

/* libpq's own message could quote a password. */
static bool
check_conninfo(const char *conninfo, struct problem *problem)
{
	PQconninfoOption *options = PQconninfoParse(conninfo, NULL);
	bool ok = options != NULL;

	PQconninfoFree(options);
	return ok ||
	       FAIL(problem,
		    "store.postgres is not a connection string, such as \"host=db dbname=acd\"");
}

struct backend *
postgres_open(const struct store_settings *settings, enum backend_mode mode,
	      struct problem *problem)
{
	struct postgres *self = NEW(struct postgres);
	bool serves = mode == BACKEND_EXISTING;

	self->conninfo = format_text("%s", settings->postgres);
	self->mode = mode;
	self->patience_ms = (int)(2 * 1000 * (settings->lease + 1));
	self->backend = (struct backend){
		.name = "the PostgreSQL store",
		.migrate = postgres_migrate,
		.load = postgres_load,
		.commit = postgres_commit,
		.scrub = postgres_scrub,
		.install = postgres_install,
		.close = postgres_close,
		.lease_us = serves ? settings->lease * UINT64_C(1000000) : 0,
		.follow = postgres_follow,
		.release = postgres_release,
	};
	if (check_conninfo(self->conninfo, problem) && (serves || begin_offline(self, problem)))
		return &self->backend;
	postgres_close(&self->backend);
	return NULL;
}

#else

struct backend *
postgres_open(const struct store_settings *settings UNUSED, enum backend_mode mode UNUSED,
	      struct problem *problem)
{
	problem_set(problem, "this acd was built without libpq, so it cannot use store.postgres");
	return NULL;
}

#endif
