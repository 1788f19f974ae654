#include "acd/core/reply_cache.h"

#include <stdlib.h>

#include "common/memory.h"

#define FETCHED_AHEAD UINT64_C(2)

const struct cached_reply *
reply_cache_find(const struct reply_cache *cache, uint64_t key)
{
	size_t cursor = 0;

	for (uint32_t place; (place = index_next(&cache->index, key, &cursor)) != 0;) {
		if (cache->ring[place - 1]->key == key)
			return cache->ring[place - 1];
	}
	return NULL;
}

static void
forget_oldest(struct reply_cache *cache)
{
	uint32_t slot = (uint32_t)(cache->first++ % REPLIES_KEPT);

	/* They go in order, and by then have left the processor's cache. */
	if (cache->end - cache->first > 2 * FETCHED_AHEAD) {
		__builtin_prefetch(cache->ring[(slot + 2 * FETCHED_AHEAD) % REPLIES_KEPT]);
		index_prefetch(&cache->index,
			       cache->ring[(slot + FETCHED_AHEAD) % REPLIES_KEPT]->key);
	}
	index_remove(&cache->index, cache->ring[slot]->key, slot + 1);
	wipe_and_free(cache->ring[slot]);
}

void
reply_cache_add(struct reply_cache *cache, uint64_t key, uint64_t content, uint64_t now_us,
		ticket awaited, struct buffer reply)
{
	struct cached_reply *answer = must(malloc(sizeof(*answer) + reply.length));
	uint32_t slot = (uint32_t)(cache->end % REPLIES_KEPT);

	if (cache->ring == NULL)
		cache->ring = allocate(REPLIES_KEPT, sizeof(struct cached_reply *));
	if (cache->end - cache->first == REPLIES_KEPT)
		forget_oldest(cache);
	*answer = (struct cached_reply){ key, content, now_us, awaited, reply.length };
	buffer_get(&reply, answer->octets, answer->length);
	cache->ring[slot] = answer;
	cache->end++;
	index_add(&cache->index, key, slot + 1);
}

void
reply_cache_expire(struct reply_cache *cache, uint64_t now_us)
{
	while (cache->first < cache->end &&
	       now_us - cache->ring[cache->first % REPLIES_KEPT]->given_at >= REPLY_MICROSECONDS)
		forget_oldest(cache);
}

void
reply_cache_clear(struct reply_cache *cache)
{
	while (cache->first < cache->end)
		forget_oldest(cache);
	index_clear(&cache->index);
	free(cache->ring);
	*cache = (struct reply_cache){ 0 };
}
