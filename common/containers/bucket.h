/* A token bucket. A zeroed one is full. */
#ifndef COMMON_CONTAINERS_BUCKET_H
#define COMMON_CONTAINERS_BUCKET_H

#include "libauth/util.h"

struct bucket {
	uint64_t full_at; /* nanoseconds */
};

/* True if there was a token. The bucket gains `rate` a second, and holds `seconds` of them. */
static inline bool
bucket_take(struct bucket *bucket, uint64_t now_us, uint32_t rate, uint32_t seconds)
{
	const uint64_t second = 1000000000, now = now_us * 1000;
	uint64_t full_at = (bucket->full_at > now ? bucket->full_at : now) + second / rate;

	if (full_at - now > seconds * second)
		return false;
	bucket->full_at = full_at;
	return true;
}

#endif
