/* The SQLite back end. */
#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "acd/store/backend.h"
#include "acd/store/migrations.h"
#include "acd/store/sqlite/sqlite_file.h"
#include "common/memory.h"

#define APPLICATION_ID 0x61636431 /* "acd1" */
#define BUSY_TIMEOUT_MS 1000

struct sqlite {
	struct backend backend;
	char *name, *path;
	enum backend_mode mode;
	char *draft; /* where a new store is built, until it is installed */
	int lock;    /* closed last: closing any descriptor of a file drops SQLite's locks on it */
	sqlite3 *db;
	int version;
	sqlite3_stmt *put[TABLE_COUNT], *erase[TABLE_COUNT];
};

/* Each is set, then read back, because SQLite ignores a setting that it cannot honour. */
static const struct pragma {
	const char *set, *get, *expected;
} pragmas[] = {
	{ "PRAGMA journal_mode = WAL", "PRAGMA journal_mode", "wal" },
	{ "PRAGMA synchronous = FULL", "PRAGMA synchronous", "2" },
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
	int number;
};

static bool
ask(struct sqlite *self, const char *sql, struct answer *answer, struct problem *problem)
{
	sqlite3_stmt *statement = NULL;
	bool ok = sqlite3_prepare_v2(self->db, sql, -1, &statement, NULL) == SQLITE_OK &&
		  sqlite3_step(statement) == SQLITE_ROW;

	if (ok) {
		answer->number = sqlite3_column_int(statement, 0);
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
sqlite_begin(struct backend *backend, struct problem *problem)
{
	return execute(of(backend), "BEGIN IMMEDIATE", problem);
}

static bool
sqlite_commit(struct backend *backend, struct problem *problem)
{
	return execute(of(backend), "COMMIT", problem);
}

static void
sqlite_roll_back(struct backend *backend)
{
	sqlite3_exec(of(backend)->db, "ROLLBACK", NULL, NULL, NULL);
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
	bool ok = sqlite_begin(&self->backend, problem);

	for (int version = self->version; ok && sqlite_migrations[version].name != NULL; version++)
		ok = execute(self, sqlite_migrations[version].text, problem);
	ok = ok && execute(self, stamp, problem) && sqlite_commit(&self->backend, problem);
	free(stamp);
	return ok;
}

static bool
sqlite_migrate(struct backend *backend, struct problem *problem)
{
	struct sqlite *self = of(backend);

	if (self->mode == BACKEND_READ_ONLY)
		return true;
	bool ok = apply_pragmas(self, problem) &&
		  (self->version == latest_version() || apply_migrations(self, problem));

	for (enum table table = 0; ok && table < TABLE_COUNT; table++) {
		const char *name = table_name(table);

		ok = prepare(self,
			     format_text("INSERT INTO %s VALUES (?1, ?2) "
					 "ON CONFLICT DO UPDATE SET sealed = ?2",
					 name),
			     &self->put[table], problem) &&
		     prepare(self, format_text("DELETE FROM %s WHERE id = ?1", name),
			     &self->erase[table], problem);
	}
	return ok;
}

static bool
sqlite_load(struct backend *backend, enum table table, row_visitor *visit, void *context,
	    struct problem *problem)
{
	struct sqlite *self = of(backend);
	sqlite3_stmt *rows = NULL;

	if (self->version < latest_version() &&
	    sqlite3_table_column_metadata(self->db, NULL, table_name(table), NULL, NULL, NULL, NULL,
					  NULL, NULL) != SQLITE_OK)
		return true; /* a later migration makes it */
	bool ok = prepare(self,
			  format_text("SELECT id, sealed FROM %s ORDER BY id", table_name(table)),
			  &rows, problem);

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
sqlite_write(struct backend *backend, const struct stored_row *row, struct problem *problem)
{
	struct sqlite *self = of(backend);
	sqlite3_stmt *statement = (row->data.length > 0 ? self->put : self->erase)[row->table];

	sqlite3_bind_int64(statement, 1, row->id);
	if (row->data.length > 0)
		sqlite3_bind_blob64(statement, 2, row->data.data, row->data.length, SQLITE_STATIC);
	bool ok = sqlite3_step(statement) == SQLITE_DONE || report(self, problem);

	sqlite3_reset(statement);
	return ok;
}

static void
disconnect(struct sqlite *self)
{
	for (enum table table = 0; table < TABLE_COUNT; table++) {
		sqlite3_finalize(self->put[table]);
		sqlite3_finalize(self->erase[table]);
		self->put[table] = self->erase[table] = NULL;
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
			    "the store %s is from a newer acd: it has version %d, and this one "
			    "reads up to %d",
			    self->path, version.number, latest_version());
	self->version = version.number;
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
	self->backend = (struct backend){
		.name = self->name,
		.migrate = sqlite_migrate,
		.load = sqlite_load,
		.begin = sqlite_begin,
		.write = sqlite_write,
		.commit = sqlite_commit,
		.roll_back = sqlite_roll_back,
		.install = sqlite_install,
		.close = sqlite_close,
	};
	if (take_ownership(self, problem) && connect_database(self, problem))
		return &self->backend;
	sqlite_close(&self->backend);
	return NULL;
}
