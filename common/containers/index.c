/* Each shard has open addressing with linear probing, and is at most three quarters full. */
#include "common/containers/index.h"

#include <stdlib.h>

#include "common/memory.h"

#define FIRST_CAPACITY 8

/* By other bits than those that choose the slot. */
static size_t
shard_number(uint64_t hash)
{
	return (hash >> 32) % INDEX_SHARDS;
}

static size_t
wrap(const struct index_shard *shard, size_t position)
{
	return position & (shard->capacity - 1);
}

static void
place(struct index_shard *shard, struct index_slot slot)
{
	size_t at = wrap(shard, slot.hash);

	while (shard->slots[at].value != 0)
		at = wrap(shard, at + 1);
	shard->slots[at] = slot;
}

static void
enlarge(struct index_shard *shard)
{
	struct index_shard old = *shard;

	shard->capacity = old.capacity > 0 ? 2 * old.capacity : FIRST_CAPACITY;
	shard->slots = allocate(shard->capacity, sizeof(*shard->slots));
	for (size_t i = 0; i < old.capacity; i++) {
		if (old.slots[i].value != 0)
			place(shard, old.slots[i]);
	}
	free(old.slots);
}

void
index_add(struct index *index, uint64_t hash, uint32_t value)
{
	struct index_shard *shard = &index->shards[shard_number(hash)];

	if (++shard->count > shard->capacity / 4 * 3)
		enlarge(shard);
	place(shard, (struct index_slot){ (uint32_t)hash, value });
}

uint32_t
index_next(const struct index *index, uint64_t hash, size_t *cursor)
{
	const struct index_shard *shard = &index->shards[shard_number(hash)];

	while (shard->capacity > 0) {
		struct index_slot slot = shard->slots[wrap(shard, (uint32_t)hash + (*cursor)++)];

		if (slot.value == 0 || slot.hash == (uint32_t)hash)
			return slot.value;
	}
	return 0;
}

void
index_remove(struct index *index, uint64_t hash, uint32_t value)
{
	struct index_shard *shard = &index->shards[shard_number(hash)];
	size_t cursor = 0;

	for (uint32_t found = 0; found != value;) {
		found = index_next(index, hash, &cursor);
		if (found == 0)
			return;
	}
	/* Close the hole: pull back each later slot whose probe passed over it. */
	size_t hole = wrap(shard, (uint32_t)hash + cursor - 1);

	for (size_t at = wrap(shard, hole + 1); shard->slots[at].value != 0;
	     at = wrap(shard, at + 1)) {
		if (wrap(shard, at - shard->slots[at].hash) >= wrap(shard, at - hole)) {
			shard->slots[hole] = shard->slots[at];
			hole = at;
		}
	}
	shard->slots[hole].value = 0;
	shard->count--;
}

void
index_prefetch(const struct index *index, uint64_t hash)
{
	const struct index_shard *shard = &index->shards[shard_number(hash)];

	if (shard->capacity > 0)
		__builtin_prefetch(&shard->slots[wrap(shard, (uint32_t)hash)]);
}

void
index_clear(struct index *index)
{
	for (size_t i = 0; i < INDEX_SHARDS; i++)
		free(index->shards[i].slots);
	*index = (struct index){ 0 };
}
