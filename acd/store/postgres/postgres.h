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

/*
 * Columns for a SELECT that makes its transaction wait for the disk and the replicas, and say if it
 * has stopped waiting. A pooler would lose settings that were made for the session.
 */
#define DURABLY                                                                        \
	"set_config('synchronous_commit', CASE current_setting('synchronous_commit') " \
	"WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, true), "               \
	"set_config('client_min_messages', 'warning', true)"

/* The version of the schema that brought the journal. */
#define JOURNAL_VERSION 2

struct postgres {
	struct backend backend;
	char *conninfo;
	enum backend_mode mode;
	PGconn *connection;
	int patience_ms; /* how long the server may be silent */

	struct owner owner; /* as last read; `commits` is the last that we have */
	uint64_t last_frame, first_kept_frame;

	/* postgres_link.c */
	bool wait_was_cancelled;
	enum copy_part {
		COPY_KEYS,
		COPY_ROWS,
		COPY_FRAMES,
		COPY_ENDED
	} copy_part;
	uint64_t copy_from; /* the first live frame; 0 if the rows from before the journal live too
			     */
	bool has_rows;

	/* postgres_standby.c */
	enum {
		UNLOADED,
		LOADING,
		FOLLOWING
	} stage;
	struct row_run keys; /* as the store was last given them */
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

/* A column of a result in binary form. */
uint64_t postgres_number(const PGresult *result, int row, int column);

/* Within a snapshot, starts to copy out what struct backend's load() visits. */
bool postgres_copy_begin(struct postgres *self, struct problem *problem);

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
