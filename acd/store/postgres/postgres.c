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
#define NUMBER_ROOM 24

static struct postgres *
of(struct backend *backend)
{
	return (struct postgres *)backend;
}

static uint64_t
number_at(const PGresult *result, int column)
{
	return load_be((const uint8_t *)PQgetvalue(result, 0, column),
		       (size_t)PQgetlength(result, 0, column));
}

static bool
find_store(struct postgres *self, bool *exists, struct problem *problem)
{
	PGresult *result = postgres_ask(self, "SELECT to_regclass('acd_owner') IS NOT NULL", 0,
					NULL, NULL, problem);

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

/* The lock comes before the snapshot, which would show the tables of a later restore as empty. */
bool
postgres_begin_snapshot(struct postgres *self, struct owner *owner, struct problem *problem)
{
	bool exists;

	if (!find_store(self, &exists, problem))
		return false;
	if (!exists)
		return FAIL(problem,
			    "there is no store in that database; 'acctl init' creates one");
	return postgres_run(self, problem,
			    "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; "
			    "LOCK acd_owner IN ACCESS SHARE MODE") &&
	       postgres_read_owner(self, owner, problem);
}

bool
postgres_claim(struct postgres *self, const struct owner *seen, bool *has_won,
	       struct problem *problem)
{
	char *sql = format_text("UPDATE acd_owner SET epoch = epoch + 1, lease_ms = %" PRIu64
				" WHERE epoch = %" PRIu64 " AND commits = %" PRIu64
				" AND lineage::text = $1 RETURNING epoch",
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

	for (; self->mode != BACKEND_READ_ONLY && *version < migration_count(postgres_migrations);
	     ++*version) {
		if (!postgres_run(self, problem, "%s; UPDATE acd_owner SET version = %" PRIu64,
				  postgres_migrations[*version].text, *version + 1))
			return false;
	}
	return true;
}

static bool
postgres_load(struct backend *backend, enum table table, row_visitor *visit, void *context,
	      struct problem *problem)
{
	bool ok = postgres_copy_begin(of(backend), table, table, problem);

	for (bool has_ended = false; ok && !has_ended;)
		ok = postgres_copy_next(of(backend), visit, context, &has_ended, problem);
	return ok;
}

static bool
postgres_begin(struct backend *backend, struct problem *problem)
{
	struct postgres *self = of(backend);

	self->changes.length = 0;
	for (size_t i = 0; i < ARRAY_LENGTH(self->columns); i++)
		self->columns[i].length = 0;
	return self->connection != NULL ||
	       FAIL(problem, "%s: the connection is lost", backend->name);
}

/* The array is always complete: each number overwrites the closing brace. */
static void
array_add(struct text_array *array, size_t number)
{
	GROW(array->text, array->capacity, array->length + NUMBER_ROOM);
	array->length += (size_t)snprintf(array->text + array->length, NUMBER_ROOM, "%c%zu}",
					  array->length == 0 ? '{' : ',', number) -
			 1;
}

static bool
postgres_write(struct backend *backend, const struct stored_row *row,
	       struct problem *problem UNUSED)
{
	struct postgres *self = of(backend);
	const size_t numbers[] = { row->table, row->id, self->changes.length + STORED_ROW_OVERHEAD,
				   row->data.length };

	for (size_t i = 0; i < ARRAY_LENGTH(numbers); i++)
		array_add(&self->columns[i], numbers[i]);
	row_run_add(&self->changes, row);
	return true;
}

static bool
postgres_commit(struct backend *backend, struct problem *problem)
{
	struct postgres *self = of(backend);
	char epoch[NUMBER_ROOM], commits[NUMBER_ROOM];
	const char *const values[] = { epoch,
				       commits,
				       (const char *)self->changes.octets,
				       self->columns[0].text,
				       self->columns[1].text,
				       self->columns[2].text,
				       self->columns[3].text };
	const int lengths[ARRAY_LENGTH(values)] = { [2] = (int)self->changes.length };

	snprintf(epoch, sizeof(epoch), "%" PRIu64, self->owner.epoch);
	snprintf(commits, sizeof(commits), "%" PRIu64, self->owner.commits);
	PGresult *result = postgres_ask(self, "SELECT acd_commit($1, $2, $3, $4, $5, $6, $7)",
					ARRAY_LENGTH(values), values, lengths, problem);

	if (result == NULL)
		return false;
	PQclear(result);
	self->owner.commits++;
	return true;
}

/* Whether that commit was made is not known, so this back end makes no other. */
static void
postgres_roll_back(struct backend *backend)
{
	postgres_disconnect(of(backend));
}

static bool
postgres_install(struct backend *backend, struct problem *problem)
{
	return postgres_run(of(backend), problem, "TRUNCATE acd_log; COMMIT");
}

static void
postgres_release(struct backend *backend)
{
	struct problem ignored;

	postgres_run(of(backend), &ignored,
		     "UPDATE acd_owner SET lease_ms = 0 WHERE epoch = %" PRIu64,
		     of(backend)->owner.epoch);
}

static void
postgres_close(struct backend *backend)
{
	struct postgres *self = of(backend);

	postgres_disconnect(self);
	for (size_t i = 0; i < ARRAY_LENGTH(self->columns); i++)
		free(self->columns[i].text);
	free(self->changes.octets);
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
	return postgres_run(self, problem, "DROP TABLE IF EXISTS acd_owner, acd_log, acd_rows");
}

/* All that acctl's offline commands do is one transaction. */
static bool
begin_offline(struct postgres *self, struct problem *problem)
{
	bool exists;

	self->patience_ms = OFFLINE_PATIENCE_MS;
	if (!postgres_connect(self, problem) || !find_store(self, &exists, problem))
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
		.begin = postgres_begin,
		.write = postgres_write,
		.commit = postgres_commit,
		.roll_back = postgres_roll_back,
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
