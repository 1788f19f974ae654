/* Open addressing with linear probing, at most three quarters full. */
#include "common/containers/index.h"

#include <stdlib.h>

#include "common/memory.h"

#define FIRST_CAPACITY 64

static size_t
wrap(const struct index *index, size_t position)
{
	return position & (index->capacity - 1);
}

static void
place(struct index *index, struct index_slot slot)
{
	size_t at = wrap(index, slot.hash);

	while (index->slots[at].value != 0)
		at = wrap(index, at + 1);
	index->slots[at] = slot;
}

static void
enlarge(struct index *index)
{
	struct index old = *index;

	index->capacity = old.capacity > 0 ? 2 * old.capacity : FIRST_CAPACITY;
	index->slots = allocate(index->capacity, sizeof(*index->slots));
	for (size_t i = 0; i < old.capacity; i++) {
		if (old.slots[i].value != 0)
			place(index, old.slots[i]);
	}
	free(old.slots);
}

void
index_add(struct index *index, uint64_t hash, uint32_t value)
{
	if (++index->count > index->capacity / 4 * 3)
		enlarge(index);
	place(index, (struct index_slot){ (uint32_t)hash, value });
}

uint32_t
index_next(const struct index *index, uint64_t hash, size_t *cursor)
{
	while (index->capacity > 0) {
		struct index_slot slot = index->slots[wrap(index, (uint32_t)hash + (*cursor)++)];

		if (slot.value == 0 || slot.hash == (uint32_t)hash)
			return slot.value;
	}
	return 0;
}

void
index_remove(struct index *index, uint64_t hash, uint32_t value)
{
	size_t cursor = 0;

	for (uint32_t found = 0; found != value;) {
		found = index_next(index, hash, &cursor);
		if (found == 0)
			return;
	}
	/* Close the hole: pull back each later slot whose probe passed over it. */
	size_t hole = wrap(index, (uint32_t)hash + cursor - 1);

	for (size_t at = wrap(index, hole + 1); index->slots[at].value != 0;
	     at = wrap(index, at + 1)) {
		if (wrap(index, at - index->slots[at].hash) >= wrap(index, at - hole)) {
			index->slots[hole] = index->slots[at];
			hole = at;
		}
	}
	index->slots[hole].value = 0;
	index->count--;
}

void
index_prefetch(const struct index *index, uint64_t hash)
{
	if (index->capacity > 0)
		__builtin_prefetch(&index->slots[wrap(index, (uint32_t)hash)]);
}

void
index_clear(struct index *index)
{
	free(index->slots);
	*index = (struct index){ 0 };
}
