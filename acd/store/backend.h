/* What the store needs of a database. A back end sees ids and sealed octets, nothing else. */
#ifndef ACD_STORE_BACKEND_H
#define ACD_STORE_BACKEND_H

#include "common/problem.h"
#include "libauth/buffer.h"

/* A table's number is part of what its rows are sealed to, so new tables go at the end. */
#define TABLES(X)                           \
	X(TABLE_DATA_KEYS, "data_keys")     \
	X(TABLE_STATE, "state")             \
	X(TABLE_SUBSCRIBERS, "subscribers") \
	X(TABLE_STAGED, "staged")           \
	X(TABLE_CLIENTS, "clients")         \
	X(TABLE_EVENTS, "events")           \
	X(TABLE_DIRECTIVES, "directives")   \
	X(TABLE_AUDIT, "audit")

enum table {
#define X(constant, name) constant,
	TABLES(X)
#undef X
	TABLE_COUNT
};

static inline const char *
table_name(enum table table)
{
	static const char *const names[] = {
#define X(constant, name) (name),
		TABLES(X)
#undef X
	};

	return names[table];
}

/* Counts from 1; 0 is no row. */
typedef uint32_t row_id;

struct stored_row {
	enum table table;
	row_id id;
	struct buffer data; /* empty for a row that is deleted */
};

typedef bool row_visitor(void *context, const struct stored_row *row, struct problem *problem);

struct store_settings {
	const char *path;
	const char *master_key_file;
};

/* Used by one thread at a time. Every function that can fail says why. */
struct backend {
	const char *name; /* for messages */

	/* Brings the schema up to date. Only the data keys can be loaded before. */
	bool (*migrate)(struct backend *backend, struct problem *problem);

	/* Visits every row of a table, until the visitor fails. */
	bool (*load)(struct backend *backend, enum table table, row_visitor *visit, void *context,
		     struct problem *problem);

	/* One transaction: when commit() succeeds, every write is on disk. Failure ends it too. */
	bool (*begin)(struct backend *backend, struct problem *problem);
	bool (*write)(struct backend *backend, const struct stored_row *row,
		      struct problem *problem);
	bool (*commit)(struct backend *backend, struct problem *problem);
	void (*roll_back)(struct backend *backend);

	void (*close)(struct backend *backend);
};

enum backend_mode {
	BACKEND_EXISTING,
	BACKEND_NEW, /* fails if there is a store already */
};

/* Takes sole ownership of the store, and checks that this release can read it. NULL on failure. */
struct backend *sqlite_open(const char *path, enum backend_mode mode, struct problem *problem);

#endif
