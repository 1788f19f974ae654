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

	size_t cleaned_octets; /* those of its rows that the cleaner added */
	bool starts_pass, ends_pass, hurries;
};

struct store_state {
	bool stopped_cleanly;
	uint64_t sqn_shift;
	uint64_t restore_shift; /* the part of that which restores have made */
	uint32_t lazy_lost_at, written_at;
	bool is_mending; /* it was treated as restored, and not every lazy row is rewritten yet */
};

struct journal {
	struct journal_end end;
	uint64_t octets; /* of its live frames */

	/* While loading: */
	uint64_t first_loaded;
	bool has_old_rows; /* from before the journal */
	struct row_run opened;

	struct counter counter;
	uint32_t counter_synced_at;
	bool counter_is_synced;
};

/* A pass appends every live row again, after which the frames before it are dead. */
struct cleaner {
	enum {
		PASS_NONE,
		PASS_RUNNING,
		PASS_ENDING
	} pass;
	enum table table;
	row_id id;
	ticket began;
	uint64_t first_frame, octets; /* of the pass */
	uint64_t passes;

	ticket pass_wanted, scrub_wanted; /* not before this batch; 0 if none is */
	uint32_t scrub_tried_at;
	bool has_dead;
	int64_t may_drop; /* octets */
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
	struct journal journal;
	struct cleaner cleaner;
	bool went_back;

	struct writer *writer;
	struct pending_batch batches[2];
	struct pending_batch *open, *flying; /* `flying` is NULL while the writer is idle */
	ticket durable;
	uint32_t awaited_at; /* by an urgent waiter */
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
};

/* Puts a row in the open batch as it is. */
void store_rewrite(struct store *store, enum table table, row_id id);

/* Writes up to `most` lazy changes, from among the next `span` rows. */
void store_sweep(struct store *store, size_t span, size_t most);

/* A deletion that a failed commit does not bring back, but tries again. */
void store_delete_for_good(struct store *store, enum table table, row_id id);

/* journal/loading.c */
row_visitor store_load_row;

/* Checks that what has been loaded so far is a whole store, and reads its state. */
bool store_end_loading(struct store *store, struct problem *problem);

/* Puts a run of rows in memory alone. */
bool store_keep_rows(struct store *store, struct buffer rows, struct problem *problem);

/* journal/cleaner.c: has every row written again, soon and from now, so that no frame before is
 * needed. */
void cleaner_request_pass(struct store *store);

/* Likewise has the back end scrubbed. */
void cleaner_request_scrub(struct store *store);

/* True until what was requested is done, and the older keys are gone with their frames. */
bool cleaner_has_chores(const struct store *store);

/* Adds about this many octets of rows to the open batch, or else whatever the next chore takes. */
void cleaner_work(struct store *store, size_t octets);

/* Before a batch leaves, and when it is back. */
void cleaner_prepare(struct store *store, struct pending_batch *pending);
void cleaner_settle(struct store *store, const struct pending_batch *pending);

/* Waits until there are no chores. */
bool cleaner_finish(struct store *store, struct problem *problem);

/* lifecycle.c: the steps of opening. */
bool store_attach(struct store *store, const struct store_settings *settings,
		  enum backend_mode mode, struct problem *problem);

bool store_read_state(struct store *store, struct problem *problem);
void store_put_state(struct store *store);

/*
 * Becomes the owner of a store that has been loaded: moves SQNs on if the last owner crashed or
 * commits are lost, chooses the key to seal with, and puts all that in the open batch.
 */
bool store_begin_term(struct store *store, bool misses_commits, struct problem *problem);

/* Creates a store, or a replacement, from what is in memory. Until then it can be changed. */
bool store_begin_draft(struct store *store, const struct store_settings *settings,
		       enum backend_mode mode, struct problem *problem);
bool store_install_draft(struct store *store, struct problem *problem);

/* standby.c */
bool standby_begin(struct store *store, struct problem *problem);
void standby_tick(struct store *store);
void standby_collect(struct store *store);
void standby_end(struct store *store, const struct problem *cause, bool is_bad);

/* restore.c: moves SQNs on, past `known_shift` too, and doubts every lazy row. */
void store_treat_as_restored(struct store *store, uint64_t age_in_milliseconds,
			     uint64_t known_shift);

void store_doubt_rows(struct store *store);

#endif
