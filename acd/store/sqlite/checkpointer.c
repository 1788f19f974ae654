#include "acd/store/sqlite/checkpointer.h"

#include <pthread.h>
#include <stdlib.h>

#include "common/memory.h"

/* In pages of the log. */
#define PAGES_PER_CHECKPOINT 256
#define PAGES_TO_START_AGAIN 8192
#define MOST_PAGES 16384 /* past this, the writer waits for the thread */

struct checkpointer {
	sqlite3 *db; /* the thread's own connection */
	pthread_t thread;
	int pages_when_woken;

	pthread_mutex_t lock;
	pthread_cond_t changed;
	bool is_busy, is_stopping;
};

/* One that fails, or that a reader cuts short, loses nothing: the next goes on from there. */
static void
checkpoint(sqlite3 *db)
{
	sqlite3_wal_checkpoint_v2(db, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
}

static void *
run(void *argument)
{
	struct checkpointer *self = argument;

	pthread_mutex_lock(&self->lock);
	while (!self->is_stopping) {
		if (!self->is_busy) {
			pthread_cond_wait(&self->changed, &self->lock);
			continue;
		}
		pthread_mutex_unlock(&self->lock);
		checkpoint(self->db);
		pthread_mutex_lock(&self->lock);
		self->is_busy = false;
		pthread_cond_broadcast(&self->changed);
	}
	pthread_mutex_unlock(&self->lock);
	return NULL;
}

void
checkpointer_await(struct checkpointer *self)
{
	if (self == NULL)
		return;
	pthread_mutex_lock(&self->lock);
	while (self->is_busy)
		pthread_cond_wait(&self->changed, &self->lock);
	pthread_mutex_unlock(&self->lock);
}

static int
after_commit(void *context, sqlite3 *db, const char *name UNUSED, int pages)
{
	struct checkpointer *self = context;

	if (pages >= MOST_PAGES)
		checkpointer_await(self);
	if (pages < self->pages_when_woken)
		self->pages_when_woken = 0;
	pthread_mutex_lock(&self->lock);
	if (!self->is_busy && pages >= PAGES_TO_START_AGAIN) {
		checkpoint(db);
	} else if (!self->is_busy && pages >= self->pages_when_woken + PAGES_PER_CHECKPOINT) {
		self->pages_when_woken = pages;
		self->is_busy = true;
		pthread_cond_broadcast(&self->changed);
	}
	pthread_mutex_unlock(&self->lock);
	return SQLITE_OK;
}

struct checkpointer *
checkpointer_new(sqlite3 *db)
{
	struct checkpointer *self = NEW(struct checkpointer);

	*self = (struct checkpointer){ .lock = PTHREAD_MUTEX_INITIALIZER,
				       .changed = PTHREAD_COND_INITIALIZER };
	/* A connection finds the log when it first reads. */
	if (sqlite3_open_v2(sqlite3_db_filename(db, "main"), &self->db,
			    SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK ||
	    sqlite3_exec(self->db, "PRAGMA synchronous = FULL; PRAGMA user_version", NULL, NULL,
			 NULL) != SQLITE_OK ||
	    pthread_create(&self->thread, NULL, run, self) != 0) {
		sqlite3_close(self->db);
		free(self);
		return NULL;
	}
	sqlite3_wal_hook(db, after_commit, self);
	return self;
}

void
checkpointer_free(struct checkpointer *self)
{
	if (self == NULL)
		return;
	pthread_mutex_lock(&self->lock);
	self->is_stopping = true;
	pthread_cond_broadcast(&self->changed);
	pthread_mutex_unlock(&self->lock);
	pthread_join(self->thread, NULL);
	sqlite3_close(self->db);
	free(self);
}
