/*
 * The store: tables of records that live in memory, and that a database makes durable.
 *
 * A change takes effect in memory at once and joins the open batch. Each batch has a ticket, and
 * whatever depends on a change waits for its ticket. If a commit fails, every change that is not on
 * disk is undone and every waiter is told; the store then stays failed until a trial commit works.
 *
 * All of this belongs to one thread, and none of it waits for the disk unless it says so.
 */
#ifndef ACD_STORE_STORE_H
#define ACD_STORE_STORE_H

#include <sys/queue.h>

#include "acd/store/backend.h"
#include "acd/store/record.h"
#include "common/containers/histogram.h"

typedef uint64_t ticket;

struct store;

/* The rows of TABLE_STATE. */
enum {
	STATE_ROW = 1,
	AUDIT_HEAD_ROW = 2,
};

enum store_status {
	STORE_READY,
	STORE_BUSY, /* too much awaits the disk */
	STORE_FAILED,
	STORE_STANDBY, /* another acd owns the database, or this one has yet to load it */
};

/* What a store that has ended leaves to the next. A zeroed struct is for the first. */
struct store_legacy {
	struct witness witness;
	uint64_t sqn_shift;
	struct problem cause;
	bool was_bad;    /* the store was missing, damaged or under another key */
	bool has_loaded; /* this store or an earlier one has, in full */
};

struct store_waiter {
	/* Called once, when the change is on disk or has been undone. It may free the waiter. */
	void (*settled)(struct store_waiter *waiter, bool committed);
	bool is_urgent; /* a peer is waiting too */
	STAILQ_ENTRY(store_waiter) next;
};

/* Sees every durable change of a table: loaded, made or undone. False rejects a loaded record. */
typedef bool table_observer(void *context, row_id id, struct buffer before, struct buffer after);

/*
 * The one table whose rows may change lazily, and have counters that run ahead of the disk. The
 * store cannot read those counters. It keeps one shift for them all, which their owner adds.
 */
struct lazy_table {
	enum table table;
	uint64_t lease;    /* how far a counter may be past its stored value */
	uint64_t max_jump; /* the most that a restore should move one */

	/* Marks a row, lazily, as older than what it describes. */
	void (*doubt)(struct store *store, row_id id);
};

/* Creates a master key and an empty store, and overwrites neither. */
bool store_create(const struct store_settings *settings, struct problem *problem);

/* An empty store in memory: attach observers, then open it. */
struct store *store_new(void);
void store_observe(struct store *store, enum table table, table_observer *observer, void *context);
void store_set_lazy_table(struct store *store, const struct lazy_table *lazy);

/* Where the store reads the time, in seconds since 1970. One that is to be changed needs it. */
void store_set_clock(struct store *store, const uint32_t *now);

/*
 * Loads every record and starts the writer. If it fails, it has overwritten nothing. A shared store
 * opens at once, as a standby, and goes on by store_tick() and store_collect().
 */
bool store_open(struct store *store, const struct store_settings *settings,
		struct problem *problem);

/* True once a shared store must be freed, and a new one opened. `legacy` may be NULL. */
bool store_has_ended(const struct store *store, struct store_legacy *legacy);
void store_inherit(struct store *store, const struct store_legacy *legacy);

/* True for a standby, which must not be changed, and may be behind. */
bool store_is_a_copy(const struct store *store);

/* For a reload: a standby goes on reading its settings. */
void store_configure(struct store *store, const struct store_settings *settings);

/* Loads every record, only to look at them. Another process may be using the store. If it fails,
 * what could be read is there all the same. */
bool store_inspect(struct store *store, const struct store_settings *settings,
		   struct problem *problem);

/* Waits until everything is written, and marks the stop as clean if it can. */
void store_shut_down(struct store *store);

/* Without store_shut_down() first, this is as good as a crash. */
void store_free(struct store *store);

enum store_status store_status(const struct store *store);

static inline bool
store_is_serving(const struct store *store)
{
	return store_status(store) <= STORE_BUSY;
}

/* For those who ask whether acd is well: "serving", or else a word for why not. */
const char *store_status_name(enum store_status status);

/* False while bulk work should hold back, to keep short the commits that others wait for. */
bool store_has_room_for_bulk(const struct store *store);

/* Why it is not serving. */
const char *store_failure(const struct store *store);

/* How many commits have failed. */
uint64_t store_failures(const struct store *store);

/* Empty if there is no such row. The view lasts until the row changes. */
struct buffer store_get(const struct store *store, enum table table, row_id id);

/* Starts to bring what store_get() reads into the cache. */
void store_prefetch(const struct store *store, enum table table, row_id id);

/* Every id in use is below this. */
row_id store_end(const struct store *store, enum table table);
size_t store_count(const struct store *store, enum table table);

/* An id that is not in use. */
row_id store_free_id(struct store *store, enum table table);

void store_put(struct store *store, enum table table, row_id id, struct buffer record);
void store_delete(struct store *store, enum table table, row_id id);

/* For a change that nothing waits for, and that a crash may lose. Observers do not see it. */
void store_put_lazily(struct store *store, enum table table, row_id id, struct buffer record);

/* These two go through a record format. The first is false if there is no such row. */
bool store_get_object(const struct store *store, enum table table, row_id id,
		      const struct record_format *format, void *object);
void store_put_object(struct store *store, enum table table, row_id id,
		      const struct record_format *format, const void *object);

/* The ticket of a row's last change, and of the last change of all. */
ticket store_ticket(const struct store *store, enum table table, row_id id);
ticket store_last_ticket(const struct store *store);

bool store_is_durable(const struct store *store, ticket ticket);

/* For a ticket that is not yet durable. */
void store_await(struct store *store, ticket awaited, struct store_waiter *waiter);

/* Hands the open batch to the writer, if that is idle. Call it after each round of work. */
void store_flush(struct store *store);

/* When this is readable, call store_collect(), which settles the waiters. */
int store_fd(const struct store *store);
void store_collect(struct store *store);

/* Waits until every change is settled. False if the store has failed. */
bool store_drain(struct store *store);

/* Writes some lazy changes, or makes the trial commit. Call it ten times a second. */
void store_tick(struct store *store);

/* How far crashes have moved every SQN lease on. */
uint64_t store_sqn_shift(const struct store *store);

/* The part of that which restores have made, as far as a counter that is new can be moved too. */
uint64_t store_restore_shift(const struct store *store);

/* True if this process found that commits were lost, and has treated the store as restored. */
bool store_went_back(const struct store *store);

/* How many passes the cleaner has completed, and the length of the journal's live frames. */
uint64_t store_cleaning_passes(const struct store *store);
uint64_t store_journal_octets(const struct store *store);

/* When a crash or a restore last lost lazy changes; 0 if none has. */
uint32_t store_lazy_lost_at(const struct store *store);

const struct histogram *store_commit_times(const struct store *store);

#endif
