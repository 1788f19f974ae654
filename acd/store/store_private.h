/* The inside of a store, for the files of this folder. */
#ifndef ACD_STORE_STORE_PRIVATE_H
#define ACD_STORE_STORE_PRIVATE_H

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
};

struct store {
	struct rows tables[TABLE_COUNT];
	struct store_state state;

	struct backend *backend;
	struct master *master;
	struct data_key **keys; /* every one on disk; the last seals */
	size_t key_count, key_capacity;

	struct writer *writer;
	struct pending_batch batches[2];
	struct pending_batch *open, *flying; /* `flying` is NULL while the writer is idle */
	ticket durable;
	bool failed;
	struct problem failure;
	row_id sweep_cursor;
	struct histogram commit_times;
};

/* Puts a row in the open batch as it is. */
void store_rewrite(struct store *store, enum table table, row_id id);

/* Writes up to `limit` lazy changes, from among the next `span` subscribers. */
void store_sweep(struct store *store, size_t span, size_t limit);

void store_put_state(struct store *store);

#endif
