#include "acd/core/worker.h"

#include <err.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/memory.h"

STAILQ_HEAD(task_list, task);

struct worker {
	pthread_t thread;
	int done_fd;
	size_t outstanding;

	pthread_mutex_t lock;
	pthread_cond_t has_work;
	struct task_list waiting, finished;
	bool stopping;
};

static void *
run(void *argument)
{
	struct worker *worker = argument;

	pthread_mutex_lock(&worker->lock);
	for (struct task *task;
	     (task = STAILQ_FIRST(&worker->waiting)) != NULL || !worker->stopping;) {
		if (task == NULL) {
			pthread_cond_wait(&worker->has_work, &worker->lock);
			continue;
		}
		STAILQ_REMOVE_HEAD(&worker->waiting, next);
		pthread_mutex_unlock(&worker->lock);
		task->run(task);
		pthread_mutex_lock(&worker->lock);
		STAILQ_INSERT_TAIL(&worker->finished, task, next);
		eventfd_write(worker->done_fd, 1);
	}
	pthread_mutex_unlock(&worker->lock);
	return NULL;
}

struct worker *
worker_new(void)
{
	struct worker *worker = NEW(struct worker);

	*worker = (struct worker){ .done_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
				   .lock = PTHREAD_MUTEX_INITIALIZER,
				   .has_work = PTHREAD_COND_INITIALIZER };
	STAILQ_INIT(&worker->waiting);
	STAILQ_INIT(&worker->finished);
	if (worker->done_fd < 0 || pthread_create(&worker->thread, NULL, run, worker) != 0)
		errx(1, "cannot start the worker thread");
	return worker;
}

void
worker_free(struct worker *worker)
{
	pthread_mutex_lock(&worker->lock);
	worker->stopping = true;
	pthread_cond_signal(&worker->has_work);
	pthread_mutex_unlock(&worker->lock);
	pthread_join(worker->thread, NULL);
	worker_collect(worker);
	close(worker->done_fd);
	free(worker);
}

bool
worker_has_room(const struct worker *worker)
{
	return worker->outstanding < WORKER_QUEUE_LENGTH;
}

void
worker_submit(struct worker *worker, struct task *task)
{
	worker->outstanding++;
	pthread_mutex_lock(&worker->lock);
	STAILQ_INSERT_TAIL(&worker->waiting, task, next);
	pthread_cond_signal(&worker->has_work);
	pthread_mutex_unlock(&worker->lock);
}

int
worker_fd(const struct worker *worker)
{
	return worker->done_fd;
}

void
worker_collect(struct worker *worker)
{
	struct task_list finished = STAILQ_HEAD_INITIALIZER(finished);
	eventfd_t unused;

	pthread_mutex_lock(&worker->lock);
	eventfd_read(worker->done_fd, &unused);
	STAILQ_CONCAT(&finished, &worker->finished);
	pthread_mutex_unlock(&worker->lock);
	for (struct task *task; (task = STAILQ_FIRST(&finished)) != NULL;) {
		STAILQ_REMOVE_HEAD(&finished, next);
		worker->outstanding--;
		task->done(task);
	}
}
