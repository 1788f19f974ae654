#include "acd/store/backend.h"

#include "common/memory.h"

struct buffer
row_run_extend(struct row_run *run, size_t length)
{
	if (run->length + length > run->capacity) {
		run->capacity = 2 * (run->length + length);
		run->octets = wipe_and_reallocate(run->octets, run->capacity);
	}
	run->length += length;
	return buffer_writing(run->octets + run->length - length, length);
}

void
row_run_add(struct row_run *run, const struct stored_row *row)
{
	struct buffer out = row_run_extend(run, STORED_ROW_OVERHEAD + row->data.length);

	stored_row_put(&out, row);
}

struct backend *
backend_open(const struct store_settings *settings, enum backend_mode mode, struct problem *problem)
{
	if (settings->postgres != NULL)
		return postgres_open(settings, mode, problem);
	return sqlite_open(settings->path, mode, problem);
}
