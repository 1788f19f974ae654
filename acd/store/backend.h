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
	X(TABLE_AUDIT, "audit")             \
	X(TABLE_STOCK, "stock")             \
	X(TABLE_NOTES, "notes")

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

/* A row as batches and backups hold it: table, id, length, record. */
#define STORED_ROW_OVERHEAD 9

static inline void
stored_row_put(struct buffer *out, const struct stored_row *row)
{
	buffer_put_uint(out, 1, row->table);
	buffer_put_uint(out, 4, row->id);
	buffer_put_uint(out, 4, row->data.length);
	buffer_append(out, row->data);
}

static inline struct stored_row
stored_row_get(struct buffer *in)
{
	struct stored_row row;

	row.table = buffer_get_u8(in);
	row.id = buffer_get_u32(in);
	row.data = buffer_take(in, buffer_get_u32(in));
	return row;
}

struct token_settings {
	const char *module, *token, *key, *pin_file;
};

/* A token; or else a credential, where systemd passes one; or else a file. */
struct master_settings {
	const char *file, *credential;
	struct token_settings token;
};

struct store_settings {
	const char *path;
	struct master_settings master, previous;
};

/* Used by one thread at a time. Every function that can fail says why. */
struct backend {
	const char *name; /* for messages: "the store ..." */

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

	/* A new store, or a replacement, takes its place only with this. Then only close() is left.
	 */
	bool (*install)(struct backend *backend, struct problem *problem);

	void (*close)(struct backend *backend);
};

enum backend_mode {
	BACKEND_EXISTING,
	BACKEND_READ_ONLY,   /* one snapshot, beside any owner; it is not migrated */
	BACKEND_NEW,         /* fails if there is a store already */
	BACKEND_REPLACEMENT, /* for whatever is there, even if that is damaged */
};

/* Takes ownership of the store, and checks that this release can read it. NULL on failure. */
struct backend *sqlite_open(const char *path, enum backend_mode mode, struct problem *problem);

#endif
