#include "acd/protocols/radius/reply_cache.h"

#include <stdlib.h>

#include "common/memory.h"

const struct given_answer *
answers_find(const struct answers *answers, uint64_t key)
{
	size_t cursor = 0;

	for (uint32_t place; (place = index_next(&answers->index, key, &cursor)) != 0;) {
		if (answers->ring[place - 1]->key == key)
			return answers->ring[place - 1];
	}
	return NULL;
}

static void
forget_oldest(struct answers *answers)
{
	uint32_t slot = (uint32_t)(answers->first++ % ANSWERS_KEPT);

	index_remove(&answers->index, answers->ring[slot]->key, slot + 1);
	free(answers->ring[slot]);
}

void
answers_add(struct answers *answers, uint64_t key, uint64_t now_us, ticket awaited,
	    struct buffer reply)
{
	struct given_answer *answer = allocate(1, sizeof(*answer) + reply.length);
	uint32_t slot = (uint32_t)(answers->end % ANSWERS_KEPT);

	if (answers->ring == NULL)
		answers->ring = allocate(ANSWERS_KEPT, sizeof(struct given_answer *));
	if (answers->end - answers->first == ANSWERS_KEPT)
		forget_oldest(answers);
	*answer = (struct given_answer){ key, now_us, awaited, reply.length };
	buffer_get(&reply, answer->octets, answer->length);
	answers->ring[slot] = answer;
	answers->end++;
	index_add(&answers->index, key, slot + 1);
}

void
answers_expire(struct answers *answers, uint64_t now_us)
{
	while (answers->first < answers->end &&
	       now_us - answers->ring[answers->first % ANSWERS_KEPT]->given_at >=
		       ANSWER_MICROSECONDS)
		forget_oldest(answers);
}

void
answers_clear(struct answers *answers)
{
	while (answers->first < answers->end)
		forget_oldest(answers);
	index_clear(&answers->index);
	free(answers->ring);
	*answers = (struct answers){ 0 };
}
