#include "acd/store/rows.h"

#include <malloc.h>
#include <stdlib.h>

#include "common/memory.h"
#include "libauth/crypto/secret.h"

struct blob
blob_copy(struct buffer record)
{
	if (record.length == 0)
		return (struct blob){ 0 };
	return (struct blob){ memcpy(must(malloc(record.length)), record.data, record.length),
			      (uint32_t)record.length };
}

void
blob_free(struct blob blob)
{
	wipe_and_free(blob.data);
}

static void
offer_id(struct rows *rows, row_id id)
{
	/* A table that picks its own ids never takes one, so the list needs a bound. */
	if (id == 0 || rows->spare_count >= rows->end)
		return;
	GROW(rows->spare_ids, rows->spare_capacity, rows->spare_count + 1);
	rows->spare_ids[rows->spare_count++] = id;
}

static void
extend_to(struct rows *rows, row_id id)
{
	GROW(rows->rows, rows->capacity, (size_t)id + 1);
	while (rows->end <= id) {
		row_id added = (row_id)rows->end++;

		rows->rows[added] = (struct row){ 0 };
		if (added != id)
			offer_id(rows, added);
	}
}

static bool
tell_observer(const struct rows *rows, row_id id, struct blob old)
{
	return rows->observer == NULL ||
	       rows->observer(rows->observer_context, id, buffer_reading(old.data, old.length),
			      rows_get(rows, id));
}

bool
rows_exchange(struct rows *rows, row_id id, struct blob *blob)
{
	extend_to(rows, id);

	struct row *row = &rows->rows[id];
	struct blob old = { row->data, row->length };

	row->data = blob->data;
	row->length = blob->length;
	*blob = old;
	rows->octets += (uint64_t)row->length - old.length;
	rows->count += row->length > 0;
	rows->count -= old.length > 0;
	if (row->length == 0 && old.length > 0)
		offer_id(rows, id);
	return tell_observer(rows, id, old);
}

void
rows_overwrite(struct rows *rows, row_id id, struct buffer record)
{
	struct row *row = &rows->rows[id];

	if (record.length > row->length && record.length > malloc_usable_size(row->data)) {
		wipe_and_free(row->data);
		row->data = must(malloc(record.length));
	} else if (record.length < row->length) {
		secret_wipe(row->data + record.length, row->length - record.length);
	}
	memcpy(row->data, record.data, record.length);
	rows->octets += (uint64_t)record.length - row->length;
	row->length = (uint32_t)record.length;
}

struct blob
rows_replace_in_place(struct rows *rows, row_id id, struct buffer record)
{
	struct blob old = blob_copy(rows_get(rows, id));

	rows_overwrite(rows, id, record);
	tell_observer(rows, id, old);
	return old;
}

void
rows_mark_stale(struct rows *rows, row_id id, bool stale)
{
	rows->stale_count += stale;
	rows->stale_count -= rows->rows[id].stale;
	rows->rows[id].stale = stale;
}

row_id
rows_free_id(struct rows *rows)
{
	for (; rows->spare_count > 0; rows->spare_count--) {
		row_id id = rows->spare_ids[rows->spare_count - 1];

		if (rows->rows[id].length == 0)
			return id;
	}
	return rows->end > 0 ? (row_id)rows->end : 1;
}

void
rows_clear(struct rows *rows)
{
	for (size_t id = 0; id < rows->end; id++)
		wipe_and_free(rows->rows[id].data);
	free(rows->rows);
	free(rows->spare_ids);
	*rows = (struct rows){ 0 };
}
