/* The latest answers over UDP, so that a request that is sent again is not decided again. */
#ifndef ACD_PROTOCOLS_RADIUS_REPLY_CACHE_H
#define ACD_PROTOCOLS_RADIUS_REPLY_CACHE_H

#include "acd/store/store.h"
#include "common/containers/index.h"

#define ANSWERS_KEPT (1U << 18)
#define ANSWER_MICROSECONDS 30000000

struct given_answer {
	uint64_t key; /* a hash of the peer and the request */
	uint64_t given_at;
	ticket awaited;
	size_t length;
	uint8_t octets[];
};

/* A zeroed struct is empty. */
struct answers {
	struct given_answer **ring;
	uint64_t first, end;
	struct index index;
};

/* NULL if there is none. */
const struct given_answer *answers_find(const struct answers *answers, uint64_t key);

/* Copies the reply. If there is no room, the oldest is forgotten. */
void answers_add(struct answers *answers, uint64_t key, uint64_t now_us, ticket awaited,
		 struct buffer reply);

void answers_expire(struct answers *answers, uint64_t now_us);
void answers_clear(struct answers *answers);

#endif
