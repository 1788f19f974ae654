/* The inside of the PostgreSQL back end, for its three files. */
#ifndef ACD_STORE_POSTGRES_POSTGRES_H
#define ACD_STORE_POSTGRES_POSTGRES_H

#include <libpq-fe.h>

#include "acd/store/backend.h"

#define LINEAGE_LENGTH 36
#define TIMELINE_LENGTH 8

/* The row of acd_owner. */
struct owner {
	uint64_t version, epoch, commits, lease_ms, age_ms;
	char lineage[LINEAGE_LENGTH + 1];
	char timeline[TIMELINE_LENGTH + 1]; /* the server's own */
	bool is_promoted;                   /* since the last commit */
	bool was_synchronous;
};

struct text_array {
	char *text;
	size_t length, capacity;
};

struct postgres {
	struct backend backend;
	char *conninfo;
	enum backend_mode mode;
	PGconn *connection;
	int patience_ms; /* how long the server may be silent */

	struct owner owner; /* as last read; `commits` is the last that we have */
	struct row_run changes;
	struct text_array columns[4]; /* tables, ids, starts and lengths */

	/* postgres_standby.c */
	enum {
		UNLOADED,
		LOADING,
		FOLLOWING
	} stage;
	uint64_t seen_epoch, seen_commits, seen_at;
};

/*
 * postgres_link.c. Nothing waits longer than the patience, and a failure may close the connection.
 */
bool postgres_connect(struct postgres *self, struct problem *problem);
void postgres_disconnect(struct postgres *self);

/* The caller clears the result. NULL on failure. `lengths` may be NULL, if all values are text. */
PGresult *postgres_ask(struct postgres *self, const char *sql, int count,
		       const char *const values[], const int lengths[], struct problem *problem);

/* Any number of statements, whose results are dropped. */
bool postgres_run(struct postgres *self, struct problem *problem, const char *format, ...)
	PRINTF_LIKE(3);

/* Starts to copy out the rows of the tables from `first` to `last`. */
bool postgres_copy_begin(struct postgres *self, enum table first, enum table last,
			 struct problem *problem);

/* Visits the next row, if there is one. */
bool postgres_copy_next(struct postgres *self, row_visitor *visit, void *context, bool *has_ended,
			struct problem *problem);

/* postgres.c. It also checks that this release can read the store. */
bool postgres_read_owner(struct postgres *self, struct owner *owner, struct problem *problem);

/* Begins a transaction that sees the store as it is now, and reads its owner. */
bool postgres_begin_snapshot(struct postgres *self, struct owner *owner, struct problem *problem);

/* Takes the lock, if nothing has happened since `seen`. */
bool postgres_claim(struct postgres *self, const struct owner *seen, bool *has_won,
		    struct problem *problem);

/* postgres_standby.c */
enum news postgres_follow(struct backend *backend, struct witness *witness, struct row_run *rows,
			  struct problem *problem);

#endif
