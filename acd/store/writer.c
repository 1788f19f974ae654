#include "acd/store/writer.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

struct writer {
	struct backend *backend;
	pthread_t thread;
	int done_fd;

	pthread_mutex_t lock;
	pthread_cond_t changed;
	struct batch *batch;
	batch_job *job;
	bool done, stopping;
};

void
batch_clear(struct batch *batch)
{
	if (batch->rows.length > 0)
		secret_wipe(batch->rows.octets, batch->rows.length);
	batch->rows.length = batch->keys.length = batch->frame.length = 0;
}

void
batch_free(struct batch *batch)
{
	wipe_and_free(batch->rows.octets);
	free(batch->keys.octets);
	free(batch->frame.octets);
}

void
batch_commit(struct batch *batch, struct backend *backend)
{
	struct commit *commit = &batch->commit;

	batch->began_at = clock_microseconds();
	batch->committed =
		frame_seal(batch->key, &batch->end, row_run_octets(&batch->rows), &batch->frame) ||
		FAIL(&batch->problem, "a frame could not be sealed");
	commit->keys = row_run_octets(&batch->keys);
	commit->frame = row_run_octets(&batch->frame);
	commit->number = batch->end.number;
	commit->first_live = batch->end.first_live;
	batch->committed = batch->committed && backend->commit(backend, commit, &batch->problem);
	/* The commit stands even if this fails, which only leaves the counter behind. */
	if (batch->committed && batch->counter != NULL)
		counter_write(batch->counter,
			      (struct count_of_commits){ batch->end.serial, batch->sqn_shift },
			      batch->syncs_counter);
	batch->scrubs = batch->scrubs && batch->committed && backend->scrub(backend);
	batch->microseconds = clock_microseconds() - batch->began_at;
}

static void *
run(void *argument)
{
	struct writer *writer = argument;

	pthread_mutex_lock(&writer->lock);
	while (!writer->stopping) {
		if (writer->batch == NULL || writer->done) {
			pthread_cond_wait(&writer->changed, &writer->lock);
			continue;
		}
		pthread_mutex_unlock(&writer->lock);
		writer->job(writer->batch, writer->backend);
		pthread_mutex_lock(&writer->lock);
		writer->done = true;
		eventfd_write(writer->done_fd, 1);
		pthread_cond_broadcast(&writer->changed);
	}
	pthread_mutex_unlock(&writer->lock);
	return NULL;
}

struct writer *
writer_new(struct backend *backend)
{
	struct writer *writer = NEW(struct writer);

	*writer = (struct writer){
		.backend = backend,
		.done_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.changed = PTHREAD_COND_INITIALIZER,
	};
	if (writer->done_fd >= 0 && pthread_create(&writer->thread, NULL, run, writer) == 0)
		return writer;
	close(writer->done_fd);
	free(writer);
	return NULL;
}

void
writer_free(struct writer *writer)
{
	if (writer == NULL)
		return;
	pthread_mutex_lock(&writer->lock);
	writer->stopping = true;
	pthread_cond_broadcast(&writer->changed);
	pthread_mutex_unlock(&writer->lock);
	pthread_join(writer->thread, NULL);
	close(writer->done_fd);
	free(writer);
}

void
writer_start(struct writer *writer, struct batch *batch, batch_job *job)
{
	pthread_mutex_lock(&writer->lock);
	writer->batch = batch;
	writer->job = job;
	pthread_mutex_unlock(&writer->lock);
	pthread_cond_broadcast(&writer->changed);
}

int
writer_fd(const struct writer *writer)
{
	return writer->done_fd;
}

bool
writer_finish(struct writer *writer, bool wait)
{
	eventfd_t unused;

	pthread_mutex_lock(&writer->lock);
	while (wait && writer->batch != NULL && !writer->done)
		pthread_cond_wait(&writer->changed, &writer->lock);
	bool finished = writer->done;

	if (finished) {
		eventfd_read(writer->done_fd, &unused);
		writer->batch = NULL;
		writer->done = false;
	}
	pthread_mutex_unlock(&writer->lock);
	return finished;
}
