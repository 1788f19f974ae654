/* What the store needs of a database. A back end sees wrapped keys and sealed frames, nothing else.
 */
#ifndef ACD_STORE_BACKEND_H
#define ACD_STORE_BACKEND_H

#include "common/problem.h"
#include "libauth/buffer.h"

/* A table's number is part of what its rows are sealed to, so new tables go at the end. */
#define TABLES(X)                               \
	X(TABLE_DATA_KEYS, "data_keys")         \
	X(TABLE_STATE, "state")                 \
	X(TABLE_SUBSCRIBERS, "subscribers")     \
	X(TABLE_STAGED, "staged")               \
	X(TABLE_SERVING_NODES, "clients")       \
	X(TABLE_EVENTS, "events")               \
	X(TABLE_DIRECTIVES, "directives")       \
	X(TABLE_AUDIT, "audit")                 \
	X(TABLE_STOCK, "stock")                 \
	X(TABLE_SCHEME_STATE, "notes")          \
	X(TABLE_RETIRED_CARDS, "retired_cards") \
	X(TABLE_TOKENS, "tokens")

enum table {
#define X(constant, name) constant,
	TABLES(X)
#undef X
	TABLE_COUNT,

	/* Not a table: what a back end loads under this number is a frame of the journal. */
	TABLE_JOURNAL = UINT8_MAX,
};

/* Before the journal, each row was sealed and stored by itself, in the tables up to this one. */
#define LAST_ROW_TABLE TABLE_SCHEME_STATE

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

/* Rows in that form, one after another. A zeroed struct is empty. */
struct row_run {
	uint8_t *octets;
	size_t length, capacity;
};

void row_run_add(struct row_run *run, const struct stored_row *row);

/* Makes the run longer by this much, and returns the new part to be written. */
struct buffer row_run_extend(struct row_run *run, size_t length);

static inline struct buffer
row_run_octets(const struct row_run *run)
{
	return buffer_reading(run->octets, run->length);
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
	const char *path, *postgres; /* one of them */
	uint32_t lease;              /* in seconds */
	const char *counter;         /* the file of journal/counter.h */
	struct master_settings master, previous;
};

/* What following a shared database has come to. */
enum news {
	NEWS_MORE,        /* ask again at once */
	NEWS_NONE,        /* the copy is current, and the lock is another's */
	NEWS_OWNER,       /* the copy is current, and the lock is ours */
	NEWS_UNREACHABLE, /* ask again later */
	NEWS_RELOAD,      /* the copy is of no more use */
	NEWS_BAD,         /* the database answers, and has no store that we can use */
};

/* What this process has seen of a shared database, to tell when that has gone back. */
struct witness {
	uint64_t lineage, commits, own_epoch;
	bool misses_commits;
	uint64_t age_ms; /* of the last commit that it has */
};

/* One transaction. */
struct commit {
	struct buffer keys; /* a run of the rows of TABLE_DATA_KEYS that change */
	uint64_t number;
	struct buffer frame;

	/* The frames before it are dead. While it is 0, the rows from before the journal live too.
	 */
	uint64_t first_live;

	/* It also drops about this many octets of what the last commit left dead. */
	uint64_t drop_below, drop_octets;

	/* Results: */
	uint64_t dropped_octets;
	bool leaves_dead;
};

/* Used by one thread at a time. Every function that can fail says why. */
struct backend {
	const char *name; /* for messages: "the store ..." */

	/* Visits the keys, any rows from before the journal, then the live frames, each in order.
	 */
	bool (*load)(struct backend *backend, row_visitor *visit, void *context,
		     struct problem *problem);

	/* Brings the schema up to date, as commit() needs it. */
	bool (*migrate)(struct backend *backend, struct problem *problem);

	/* When it succeeds, all is on disk. When it fails, all may be or nothing. */
	bool (*commit)(struct backend *backend, struct commit *commit, struct problem *problem);

	/* Clears its files of the keys that commits have replaced. False if a reader is in the way.
	 */
	bool (*scrub)(struct backend *backend);

	/* Only this puts a new store, or a replacement, in place. Then only close() is left. */
	bool (*install)(struct backend *backend, struct problem *problem);

	void (*close)(struct backend *backend);

	/*
	 * If it is not 0, the database is shared. The store then follows it, in place of loading
	 * it, until it has the lock; and each commit that succeeds keeps the lock for this long.
	 */
	uint64_t lease_us;
	enum news (*follow)(struct backend *backend, struct witness *witness, struct row_run *rows,
			    struct problem *problem);
	void (*release)(struct backend *backend);
};

enum backend_mode {
	BACKEND_EXISTING,
	BACKEND_READ_ONLY,   /* one snapshot, beside any owner; it is not migrated */
	BACKEND_NEW,         /* fails if there is a store already */
	BACKEND_REPLACEMENT, /* for whatever is there, even if that is damaged */
};

/* Opens whichever of the two the settings name. NULL on failure. */
struct backend *backend_open(const struct store_settings *settings, enum backend_mode mode,
			     struct problem *problem);
struct backend *sqlite_open(const char *path, enum backend_mode mode, struct problem *problem);
struct backend *postgres_open(const struct store_settings *settings, enum backend_mode mode,
			      struct problem *problem);

#endif
