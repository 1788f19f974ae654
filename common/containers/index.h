/*
 * A hash index from keys to numbers. It keeps only 32 bits of each key's hash, so a lookup yields
 * candidates, and the caller checks each against the thing it numbers. Hashes should vary in all
 * their bits.
 */
#ifndef COMMON_CONTAINERS_INDEX_H
#define COMMON_CONTAINERS_INDEX_H

#include "libauth/util.h"

/* Each shard grows by itself, so that no addition stops the event loop to move a whole index. */
#define INDEX_SHARDS 256

struct index_shard {
	struct index_slot {
		uint32_t hash;
		uint32_t value; /* 0 in a free slot */
	} * slots;
	uint32_t capacity, count;
};

/* A zeroed struct is an empty index. */
struct index {
	struct index_shard shards[INDEX_SHARDS];
};

/* `value` must not be 0. */
void index_add(struct index *index, uint64_t hash, uint32_t value);
void index_remove(struct index *index, uint64_t hash, uint32_t value);

/* The next candidate, or 0 after the last. `cursor` starts at 0. */
uint32_t index_next(const struct index *index, uint64_t hash, size_t *cursor);

/* Starts to bring a key's slot into the cache. */
void index_prefetch(const struct index *index, uint64_t hash);

void index_clear(struct index *index);

#endif
