/*
 * Copies SQLite's log into its file from a thread of its own, so that no commit waits for that.
 * The log can only start again once all of it is copied, which under traffic that thread never
 * sees. So now and then the writer itself copies the little that is left.
 */
#ifndef ACD_STORE_SQLITE_CHECKPOINTER_H
#define ACD_STORE_SQLITE_CHECKPOINTER_H

#include <sqlite3.h>

struct checkpointer;

/* Takes over the checkpoints of `db`. If it returns NULL, SQLite goes on making its own. */
struct checkpointer *checkpointer_new(sqlite3 *db);

/* Before `db` is closed. Harmless on NULL. */
void checkpointer_free(struct checkpointer *self);

/* Waits until it is idle, which it then is until the next commit. Harmless on NULL. */
void checkpointer_await(struct checkpointer *self);

#endif
