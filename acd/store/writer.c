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
	batch->rows.length = 0;
}

static bool
write_next(struct batch *batch, struct buffer *rows, struct backend *backend)
{
	uint8_t space[ROW_MAX_LENGTH + SEAL_OVERHEAD];
	struct buffer sealed = buffer_writing(space, sizeof(space));
	struct stored_row row = stored_row_get(rows);

	/* Data keys come wrapped already. */
	if (row.table != TABLE_DATA_KEYS && row.data.length > 0) {
		if (!data_key_seal(batch->key, &row, &sealed))
			return FAIL(&batch->problem, "a record could not be sealed");
		row.data = sealed;
	}
	return backend->write(backend, &row, &batch->problem);
}

void
batch_commit(struct batch *batch, struct backend *backend)
{
	struct buffer rows = buffer_reading(batch->rows.octets, batch->rows.length);

	batch->began_at = clock_microseconds();
	bool ok = backend->begin(backend, &batch->problem);

	while (ok && buffer_has_more(&rows))
		ok = write_next(batch, &rows, backend);
	batch->committed = ok && backend->commit(backend, &batch->problem);
	if (!batch->committed)
		backend->roll_back(backend);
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
