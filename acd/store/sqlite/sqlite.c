/* The SQLite back end. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "acd/store/backend.h"
#include "acd/store/migrations.h"
#include "acd/store/sqlite/checkpointer.h"
#include "acd/store/sqlite/sqlite_file.h"
#include "common/memory.h"

#define APPLICATION_ID 0x61636431 /* "acd1" */
#define BUSY_TIMEOUT_MS 1000

/* How much of a commit's allowance for dropping a row from before the journal takes. */
#define OCTETS_PER_ROW 128

enum statement {
	BEGIN,
	COMMIT,
	PUT_KEY,
	DELETE_KEY,
	APPEND_FRAME,
	FIRST_FRAME,
	DELETE_FRAME,
	STATEMENT_COUNT
};

static const char *const statement_texts[] = {
	[BEGIN] = "BEGIN IMMEDIATE",
	[COMMIT] = "COMMIT",
	[PUT_KEY] = "INSERT OR REPLACE INTO data_keys VALUES (?1, ?2)",
	[DELETE_KEY] = "DELETE FROM data_keys WHERE id = ?1",
	/* A commit that failed may yet have left its frame. */
	[APPEND_FRAME] = "INSERT OR REPLACE INTO journal VALUES (?1, ?3, ?2)",
	[FIRST_FRAME] = "SELECT number, length(sealed) FROM journal ORDER BY number LIMIT 1",
	[DELETE_FRAME] = "DELETE FROM journal WHERE number = ?1",
};

struct sqlite {
	struct backend backend;
	char *name, *path;
	enum backend_mode mode;
	char *draft; /* where a new store is built, until it is installed */
	int lock;    /* closed last: closing any descriptor of a file drops SQLite's locks on it */
	sqlite3 *db;
	struct checkpointer *checkpointer;
	int version;
	sqlite3_stmt *statements[STATEMENT_COUNT];
	enum table first_row_table; /* those before it are known to have been dropped */
};

/* Each is set, then read back, because SQLite ignores a setting that it cannot honour. */
static const struct pragma {
	const char *set, *get, *expected;
} pragmas[] = {
	{ "PRAGMA journal_mode = WAL", "PRAGMA journal_mode", "wal" },
	{ "PRAGMA synchronous = FULL", "PRAGMA synchronous", "2" },
	{ "PRAGMA secure_delete = ON", "PRAGMA secure_delete", "1" },
	{ "PRAGMA trusted_schema = OFF", "PRAGMA trusted_schema", "0" },
	{ "PRAGMA journal_size_limit = 67108864", "PRAGMA journal_size_limit", "67108864" },
};

static struct sqlite *
of(struct backend *backend)
{
	return (struct sqlite *)backend;
}

static bool
report(const struct sqlite *self, struct problem *problem)
{
	return FAIL(problem, "the store %s: %s", self->path, sqlite3_errmsg(self->db));
}

static bool
execute(struct sqlite *self, const char *sql, struct problem *problem)
{
	return sqlite3_exec(self->db, sql, NULL, NULL, NULL) == SQLITE_OK || report(self, problem);
}

/* Frees `sql`. */
static bool
prepare(struct sqlite *self, char *sql, sqlite3_stmt **statement, struct problem *problem)
{
	int status = sqlite3_prepare_v2(self->db, sql, -1, statement, NULL);

	free(sql);
	return status == SQLITE_OK || report(self, problem);
}

struct answer {
	char text[32];
	sqlite3_int64 number;
};

static bool
ask(struct sqlite *self, const char *sql, struct answer *answer, struct problem *problem)
{
	sqlite3_stmt *statement = NULL;
	bool ok = sqlite3_prepare_v2(self->db, sql, -1, &statement, NULL) == SQLITE_OK &&
		  sqlite3_step(statement) == SQLITE_ROW;

	if (ok) {
		answer->number = sqlite3_column_int64(statement, 0);
		snprintf(answer->text, sizeof(answer->text), "%s",
			 sqlite3_column_text(statement, 0));
	} else {
		report(self, problem);
	}
	sqlite3_finalize(statement);
	return ok;
}

static int
latest_version(void)
{
	return (int)migration_count(sqlite_migrations);
}

static bool
apply_pragmas(struct sqlite *self, struct problem *problem)
{
	for (const struct pragma *p = pragmas; p < pragmas + ARRAY_LENGTH(pragmas); p++) {
		struct answer answer;

		if (!execute(self, p->set, problem) || !ask(self, p->get, &answer, problem))
			return false;
		if (strcmp(answer.text, p->expected) != 0)
			return FAIL(problem, "the store %s ignores '%s'; is it on a local disk?",
				    self->path, p->set);
	}
	return true;
}

static bool
apply_migrations(struct sqlite *self, struct problem *problem)
{
	char *stamp = format_text("PRAGMA application_id = %d; PRAGMA user_version = %d",
				  APPLICATION_ID, latest_version());
	bool ok = execute(self, "BEGIN IMMEDIATE", problem);

	for (int version = self->version; ok && sqlite_migrations[version].name != NULL; version++)
		ok = execute(self, sqlite_migrations[version].text, problem);
	ok = ok && execute(self, stamp, problem) && execute(self, "COMMIT", problem);
	free(stamp);
	return ok;
}

static bool
sqlite_migrate(struct backend *backend, struct problem *problem)
{
	struct sqlite *self = of(backend);
	bool ok = apply_pragmas(self, problem) &&
		  (self->version == latest_version() || apply_migrations(self, problem));

	for (size_t i = 0; ok && i < STATEMENT_COUNT; i++)
		ok = prepare(self, format_text("%s", statement_texts[i]), &self->statements[i],
			     problem);
	if (ok && self->mode == BACKEND_EXISTING)
		self->checkpointer = checkpointer_new(self->db);
	return ok;
}

static bool
has_table(const struct sqlite *self, const char *name)
{
	return sqlite3_table_column_metadata(self->db, NULL, name, NULL, NULL, NULL, NULL, NULL,
					     NULL) == SQLITE_OK;
}

/* Frees `sql`, which selects ids and octets. */
static bool
visit_rows(struct sqlite *self, enum table table, char *sql, row_visitor *visit, void *context,
	   struct problem *problem)
{
	sqlite3_stmt *rows = NULL;
	bool ok = prepare(self, sql, &rows, problem);

	for (int status; ok && (status = sqlite3_step(rows)) != SQLITE_DONE;) {
		if (status != SQLITE_ROW) {
			ok = report(self, problem);
			break;
		}
		sqlite3_int64 id = sqlite3_column_int64(rows, 0);
		const void *sealed = sqlite3_column_blob(rows, 1);
		struct stored_row row = {
			.table = table,
			.id = id > 0 && id <= UINT32_MAX ? (row_id)id : 0,
			.data = buffer_reading(sealed, (size_t)sqlite3_column_bytes(rows, 1)),
		};

		ok = visit(context, &row, problem);
	}
	sqlite3_finalize(rows);
	return ok;
}

static bool
sqlite_load(struct backend *backend, row_visitor *visit, void *context, struct problem *problem)
{
	struct sqlite *self = of(backend);
	struct answer first_live = { 0 };
	bool has_journal = has_table(self, "journal");
	bool ok =
		!has_journal ||
		ask(self,
		    "SELECT ifnull((SELECT first_live FROM journal ORDER BY number DESC LIMIT 1), 0)",
		    &first_live, problem);
	enum table last = first_live.number == 0 ? LAST_ROW_TABLE : TABLE_DATA_KEYS;

	for (enum table table = TABLE_DATA_KEYS; ok && table <= last; table++) {
		if (has_table(self, table_name(table)))
			ok = visit_rows(self, table,
					format_text("SELECT id, sealed FROM %s ORDER BY id",
						    table_name(table)),
					visit, context, problem);
	}
	return ok &&
	       (!has_journal ||
		visit_rows(
			self, TABLE_JOURNAL,
			format_text(
				"SELECT number, sealed FROM journal WHERE number >= %lld ORDER BY number",
				first_live.number),
			visit, context, problem));
}

/* Runs a statement that returns nothing. It may have a number for ?1 and octets for ?2. */
static bool
run(struct sqlite *self, enum statement which, uint64_t number, struct buffer octets,
    struct problem *problem)
{
	sqlite3_stmt *statement = self->statements[which];

	if (number != 0)
		sqlite3_bind_int64(statement, 1, (sqlite3_int64)number);
	if (octets.length > 0)
		sqlite3_bind_blob64(statement, 2, octets.data, octets.length, SQLITE_STATIC);
	bool ok = sqlite3_step(statement) == SQLITE_DONE || report(self, problem);

	sqlite3_reset(statement);
	return ok;
}

/* Takes some rows out of the first of the tables from before the journal, or drops it. */
static bool
drop_rows(struct sqlite *self, struct commit *commit, struct problem *problem)
{
	const char *name = table_name(self->first_row_table);
	uint64_t most = 1 + (commit->drop_octets - commit->dropped_octets) / OCTETS_PER_ROW;

	if (!has_table(self, name)) {
		self->first_row_table++;
		return true;
	}
	char *trim = format_text(
		"DELETE FROM %s WHERE id IN (SELECT id FROM %s ORDER BY id LIMIT %" PRIu64 ")",
		name, name, most);
	char *drop = format_text("DROP TABLE %s", name);
	bool ok = execute(self, trim, problem);
	uint64_t count = (uint64_t)sqlite3_changes(self->db);

	ok = ok && (count == most || execute(self, drop, problem));
	commit->dropped_octets += count * OCTETS_PER_ROW;
	free(trim);
	free(drop);
	return ok;
}

static bool
drop_dead(struct sqlite *self, struct commit *commit, struct problem *problem)
{
	sqlite3_stmt *first = self->statements[FIRST_FRAME];

	while (self->first_row_table <= LAST_ROW_TABLE) {
		commit->leaves_dead = commit->first_live > 0;
		if (commit->drop_below == 0 || commit->dropped_octets >= commit->drop_octets)
			return true;
		if (!drop_rows(self, commit, problem))
			return false;
	}
	for (;;) {
		int status = sqlite3_step(first);
		uint64_t number = status == SQLITE_ROW ? (uint64_t)sqlite3_column_int64(first, 0)
						       : commit->number;
		uint64_t length = (uint64_t)sqlite3_column_int64(first, 1);

		if (sqlite3_reset(first) != SQLITE_OK)
			return report(self, problem);
		commit->leaves_dead = number < commit->first_live;
		if (number >= commit->drop_below || commit->dropped_octets >= commit->drop_octets)
			return true;
		if (!run(self, DELETE_FRAME, number, (struct buffer){ 0 }, problem))
			return false;
		commit->dropped_octets += length;
	}
}

/* Dropping comes first. The frame then takes the pages that were freed, which are written once. */
static bool
sqlite_commit(struct backend *backend, struct commit *commit, struct problem *problem)
{
	struct sqlite *self = of(backend);
	const struct buffer none = { 0 };
	bool ok = run(self, BEGIN, 0, none, problem) && drop_dead(self, commit, problem);

	for (struct buffer keys = commit->keys; ok && buffer_has_more(&keys);) {
		struct stored_row key = stored_row_get(&keys);

		ok = run(self, key.data.length > 0 ? PUT_KEY : DELETE_KEY, key.id, key.data,
			 problem);
	}
	sqlite3_bind_int64(self->statements[APPEND_FRAME], 3, (sqlite3_int64)commit->first_live);
	if (ok && run(self, APPEND_FRAME, commit->number, commit->frame, problem) &&
	    run(self, COMMIT, 0, none, problem))
		return true;
	sqlite3_exec(self->db, "ROLLBACK", NULL, NULL, NULL);
	self->first_row_table = TABLE_DATA_KEYS + 1;
	return false;
}

/* secure_delete has zeroed them in the pages' new versions, which must replace all the old ones. */
static bool
sqlite_scrub(struct backend *backend)
{
	sqlite3 *db = of(backend)->db;

	checkpointer_await(of(backend)->checkpointer);
	sqlite3_busy_timeout(db, 0);
	bool ok = sqlite3_wal_checkpoint_v2(db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL) ==
		  SQLITE_OK;

	sqlite3_busy_timeout(db, BUSY_TIMEOUT_MS);
	return ok;
}

static void
disconnect(struct sqlite *self)
{
	checkpointer_free(self->checkpointer);
	self->checkpointer = NULL;
	for (size_t i = 0; i < STATEMENT_COUNT; i++) {
		sqlite3_finalize(self->statements[i]);
		self->statements[i] = NULL;
	}
	sqlite3_close(self->db);
	self->db = NULL;
}

static bool
sqlite_install(struct backend *backend, struct problem *problem)
{
	struct sqlite *self = of(backend);

	if (sqlite3_wal_checkpoint_v2(self->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL) !=
	    SQLITE_OK)
		return report(self, problem);
	disconnect(self);
	return sqlite_file_install(self->draft, self->path, self->lock >= 0, problem);
}

static void
sqlite_close(struct backend *backend)
{
	struct sqlite *self = of(backend);

	disconnect(self);
	if (self->draft != NULL)
		sqlite_file_remove(self->draft);
	if (self->lock >= 0)
		close(self->lock);
	free(self->draft);
	free(self->path);
	free(self->name);
	free(self);
}

static bool
take_ownership(struct sqlite *self, struct problem *problem)
{
	bool needs_one = self->mode == BACKEND_EXISTING || self->mode == BACKEND_READ_ONLY;

	if (access(self->path, F_OK) != 0 && errno == ENOENT)
		return !needs_one ||
		       FAIL(problem, "there is no store at %s; 'acctl init' creates one",
			    self->path);
	if (self->mode == BACKEND_NEW)
		return FAIL(problem, "%s exists already, and is not overwritten", self->path);
	if (self->mode == BACKEND_READ_ONLY)
		return true;
	self->lock = open(self->path, O_RDWR | O_CLOEXEC);
	if (self->lock < 0)
		return FAIL(problem, "cannot open %s: %s", self->name, strerror(errno));
	if (flock(self->lock, LOCK_EX | LOCK_NB) != 0)
		return FAIL(problem, "%s is in use by another acd, which must stop first",
			    self->name);
	return true;
}

static bool
check_version(struct sqlite *self, struct problem *problem)
{
	struct answer application, version;

	if (!ask(self, "PRAGMA application_id", &application, problem) ||
	    !ask(self, "PRAGMA user_version", &version, problem))
		return false;
	if (application.number != APPLICATION_ID || version.number < 1)
		return FAIL(problem, "%s is not a store of acd", self->path);
	if (version.number > latest_version())
		return FAIL(problem,
			    "the store %s is from a newer acd: it has version %lld, and this one "
			    "reads up to %d",
			    self->path, version.number, latest_version());
	self->version = (int)version.number;
	return true;
}

static bool
connect_database(struct sqlite *self, struct problem *problem)
{
	bool is_new = self->mode == BACKEND_NEW || self->mode == BACKEND_REPLACEMENT;

	if (is_new && (self->draft = sqlite_file_draft(self->path, problem)) == NULL)
		return false;
	if (sqlite3_open_v2(is_new ? self->draft : self->path, &self->db,
			    SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK)
		return report(self, problem);
	sqlite3_busy_timeout(self->db, BUSY_TIMEOUT_MS);
	if (self->mode == BACKEND_READ_ONLY &&
	    !execute(self, "PRAGMA query_only = ON; BEGIN", problem))
		return false;
	return is_new || check_version(self, problem);
}

struct backend *
sqlite_open(const char *path, enum backend_mode mode, struct problem *problem)
{
	struct sqlite *self = NEW(struct sqlite);

	self->path = format_text("%s", path);
	self->name = format_text("the store %s", path);
	self->mode = mode;
	self->lock = -1;
	self->first_row_table = TABLE_DATA_KEYS + 1;
	self->backend = (struct backend){
		.name = self->name,
		.migrate = sqlite_migrate,
		.load = sqlite_load,
		.commit = sqlite_commit,
		.scrub = sqlite_scrub,
		.install = sqlite_install,
		.close = sqlite_close,
	};
	if (take_ownership(self, problem) && connect_database(self, problem))
		return &self->backend;
	sqlite_close(&self->backend);
	return NULL;
}
