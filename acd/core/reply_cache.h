/* The latest replies, so that a request that is sent again is not decided again. */
#ifndef ACD_CORE_REPLY_CACHE_H
#define ACD_CORE_REPLY_CACHE_H

#include "acd/store/store.h"
#include "common/containers/index.h"

#define REPLIES_KEPT (1U << 18)
#define REPLY_MICROSECONDS 30000000

struct cached_reply {
	uint64_t key;     /* a hash of what names the request */
	uint64_t content; /* and of what it asked, where that is another thing */
	uint64_t given_at;
	ticket awaited;
	size_t length;
	uint8_t octets[];
};

/* A zeroed struct is empty. */
struct reply_cache {
	struct cached_reply **ring;
	uint64_t first, end;
	struct index index;
};

/* NULL if there is none. */
const struct cached_reply *reply_cache_find(const struct reply_cache *cache, uint64_t key);

/* Copies the reply. If there is no room, the oldest is forgotten. */
void reply_cache_add(struct reply_cache *cache, uint64_t key, uint64_t content, uint64_t now_us,
		     ticket awaited, struct buffer reply);

void reply_cache_expire(struct reply_cache *cache, uint64_t now_us);
void reply_cache_clear(struct reply_cache *cache);

#endif
