/* The inside of a store, for the files of this folder. */
#ifndef ACD_STORE_STORE_PRIVATE_H
#define ACD_STORE_STORE_PRIVATE_H

#include "acd/store/keys/keyring.h"
#include "acd/store/rows.h"
#include "acd/store/writer.h"

/* What to do to a row if its batch fails. */
struct undo {
	enum table table;
	row_id id;
	bool restores; /* if not, the row is only marked for writing again */
	struct blob record;
};

struct pending_batch {
	struct batch batch;
	ticket ticket;
	struct undo *undos;
	size_t undo_count, undo_capacity;
	STAILQ_HEAD(, store_waiter) waiters;
};

struct store_state {
	bool stopped_cleanly;
	uint64_t sqn_shift;
	uint32_t lazy_lost_at;
	bool is_mending; /* it was treated as restored, and not every lazy row is rewritten yet */
};

struct standby {
	struct batch batch; /* this and the next two are the writer's while `is_asking` */
	enum news news;
	struct witness witness;
	bool is_asking, is_warm;
	uint64_t ask_at;

	uint64_t own_commits, confirmed_at; /* once it has taken over; when the last was sent */
};

struct store {
	struct rows tables[TABLE_COUNT];
	struct lazy_table lazy;
	const uint32_t *now;
	struct store_state state;

	struct backend *backend;
	const char *name;
	const struct store_settings *settings; /* only until writing starts */
	struct keyring keyring;

	struct writer *writer;
	struct pending_batch batches[2];
	struct pending_batch *open, *flying; /* `flying` is NULL while the writer is idle */
	ticket durable;
	bool failed;
	uint64_t failures;
	struct problem failure;
	row_id sweep_cursor;
	struct histogram commit_times;

	enum {
		ROLE_OWNER,
		ROLE_STANDBY,
		ROLE_ENDED
	} role;
	struct standby standby;
	struct store_legacy legacy;
	size_t rows_to_mend;
};

/* Puts a row in the open batch as it is. */
void store_rewrite(struct store *store, enum table table, row_id id);

/*
 * Writes the lazy changes of the next `span` rows, as far as about that many pages hold
 * them.
 */
void store_sweep(struct store *store, size_t span, size_t pages);

/* A deletion that a failed commit does not bring back, but tries again. */
void store_delete_for_good(struct store *store, enum table table, row_id id);

/* lifecycle.c: the steps of opening. */
bool store_attach(struct store *store, const struct store_settings *settings,
		  enum backend_mode mode, struct problem *problem);
bool store_load(struct store *store, enum table last, struct problem *problem);
row_visitor store_load_row;

/* Consumes a row of a backup or of another owner's commit, unless this release lacks its table. */
bool store_take_row(const struct store *store, struct buffer *rows, struct stored_row *row,
		    struct problem *problem);

/* Puts a record in memory alone. */
bool store_keep(struct store *store, const struct stored_row *row, struct problem *problem);

bool store_read_state(struct store *store, struct problem *problem);
void store_put_state(struct store *store);
/* Moves SQNs on if the last owner crashed, and counts this one as crashed until it shuts down. */
void store_begin_term(struct store *store);

/* Makes the key that this process will seal with, and puts it and the state in the open batch. */
bool store_renew_keys(struct store *store, struct problem *problem);
bool store_start_writing(struct store *store, struct problem *problem);

/* standby.c */
bool standby_begin(struct store *store, struct problem *problem);
void standby_tick(struct store *store);
void standby_collect(struct store *store);
void standby_end(struct store *store, const struct problem *cause, bool is_bad);

/* restore.c: moves SQNs on, past `known_shift` too, and doubts every lazy row. */
void store_treat_as_restored(struct store *store, uint64_t age_in_milliseconds,
			     uint64_t known_shift);

void store_doubt_rows(struct store *store);

/* Waits until every row is on disk. */
bool store_rewrite_all(struct store *store, struct problem *problem);

#endif
