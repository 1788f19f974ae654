/* The thread that talks to the database: it commits batches, or fetches them for a standby. */
#ifndef ACD_STORE_WRITER_H
#define ACD_STORE_WRITER_H

#include "acd/store/journal/counter.h"
#include "acd/store/journal/frame.h"

/* The longest record of any table. */
#define ROW_MAX_LENGTH 65536

/* Rows to write in one transaction. Between writer_start() and writer_finish() it is not ours. */
struct batch {
	struct row_run rows, keys;
	struct data_key *key;
	struct journal_end end; /* as frame_seal() takes it, and leaves it */
	struct row_run frame;
	struct commit commit;

	/* After the commit: */
	struct counter *counter; /* may be NULL */
	uint64_t sqn_shift;
	bool syncs_counter;
	bool scrubs; /* and then, whether that worked */

	bool committed;
	struct problem problem;
	uint64_t began_at, microseconds;
};

/* Wipes the rows, and makes the batch ready for more. */
void batch_clear(struct batch *batch);
void batch_free(struct batch *batch);

/* Seals and commits on the calling thread, and sets the outcome. */
typedef void batch_job(struct batch *batch, struct backend *backend);
batch_job batch_commit;

struct writer;

/* NULL if no thread can be started. */
struct writer *writer_new(struct backend *backend);

/* It must be idle. */
void writer_free(struct writer *writer);

void writer_start(struct writer *writer, struct batch *batch, batch_job *job);

/* Becomes readable when the batch is done. */
int writer_fd(const struct writer *writer);

/* True, once, when the batch is done. With `wait`, it blocks until then. */
bool writer_finish(struct writer *writer, bool wait);

#endif
