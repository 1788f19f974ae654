/* One table in memory: records, found by id. */
#ifndef ACD_STORE_ROWS_H
#define ACD_STORE_ROWS_H

#include "acd/store/store.h"

/* A record on the heap; NULL and 0 for none. */
struct blob {
	uint8_t *data;
	uint32_t length;
};

struct row {
	uint8_t *data;
	ticket ticket;
	uint32_t length;
	bool stale; /* it has a lazy change that is in no batch */
};

struct rows {
	struct row *rows;
	size_t end, capacity;
	size_t count, stale_count;
	uint64_t octets;   /* of all its records */
	row_id *spare_ids; /* once free; each is checked again before use */
	size_t spare_count, spare_capacity;
	table_observer *observer;
	void *observer_context;
};

struct blob blob_copy(struct buffer record);
void blob_free(struct blob blob);

static inline struct buffer
rows_get(const struct rows *rows, row_id id)
{
	if (id >= rows->end)
		return (struct buffer){ 0 };
	return buffer_reading(rows->rows[id].data, rows->rows[id].length);
}

/* Puts `blob` in the row, and the row's old record in `blob`. False if the observer objects. */
bool rows_exchange(struct rows *rows, row_id id, struct blob *blob);

/* Changes a row that exists, unobserved. */
void rows_overwrite(struct rows *rows, row_id id, struct buffer record);

/*
 * The same, but observed, and it returns a copy of the old record. The row keeps its block: to free
 * blocks all over a large heap costs more than the copy.
 */
struct blob rows_replace_in_place(struct rows *rows, row_id id, struct buffer record);

void rows_mark_stale(struct rows *rows, row_id id, bool stale);
row_id rows_free_id(struct rows *rows);
void rows_clear(struct rows *rows);

#endif
