/*
 * A thread for public-key arithmetic, behind a bounded queue, so that the loop never waits for it.
 */
#ifndef ACD_CORE_WORKER_H
#define ACD_CORE_WORKER_H

#include <sys/queue.h>

#include "libauth/util.h"

#define WORKER_QUEUE_LENGTH 64

struct task {
	void (*run)(struct task *task);  /* on the worker's thread; it may touch only the task */
	void (*done)(struct task *task); /* then on the loop's, and may free it */
	STAILQ_ENTRY(task) next;
};

struct worker;

struct worker *worker_new(void);

/* Finishes every task first. */
void worker_free(struct worker *worker);

bool worker_has_room(const struct worker *worker);
void worker_submit(struct worker *worker, struct task *task);

/* When this is readable, call worker_collect(). */
int worker_fd(const struct worker *worker);
void worker_collect(struct worker *worker);

#endif
