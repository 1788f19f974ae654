#include "acd/core/accesses.h"

#include <stdlib.h>

#include "common/memory.h"

const char *const access_kind_names[] = {
#define X(constant, name) [constant] = (name),
	ACCESS_KINDS(X)
#undef X
};

struct trail {
	uint64_t owner;                      /* a row's id can pass to another subscriber */
	struct access latest[KEPT_ACCESSES]; /* newest first; a count of 0 ends them */
};

static struct trail *
trail_to_extend(struct accesses *accesses, const struct working_copy *of)
{
	size_t known = accesses->capacity;
	uint64_t owner = identity_first_hash(&of->subscriber.identity);

	accesses->trails = grow(accesses->trails, &accesses->capacity, (size_t)of->id + 1,
				sizeof(struct trail *));
	while (known < accesses->capacity)
		accesses->trails[known++] = NULL;
	if (accesses->trails[of->id] == NULL)
		accesses->trails[of->id] = NEW(struct trail);

	struct trail *trail = accesses->trails[of->id];

	if (trail->owner != owner)
		*trail = (struct trail){ .owner = owner };
	return trail;
}

void
accesses_add(struct accesses *accesses, const struct working_copy *of, struct access access)
{
	struct access *newest = trail_to_extend(accesses, of)->latest;
	bool goes_on = newest->party == access.party && newest->kind == access.kind &&
		       newest->outcome == access.outcome && newest->count < UINT16_MAX;

	access.count = goes_on ? (uint16_t)(newest->count + 1) : 1;
	if (!goes_on)
		memmove(newest + 1, newest, (KEPT_ACCESSES - 1) * sizeof(*newest));
	*newest = access;
}

const struct access *
accesses_get(const struct accesses *accesses, const struct working_copy *of, size_t age)
{
	const struct trail *trail = of->id < accesses->capacity ? accesses->trails[of->id] : NULL;

	if (trail == NULL || trail->owner != identity_first_hash(&of->subscriber.identity) ||
	    age >= KEPT_ACCESSES)
		return NULL;
	return trail->latest[age].count > 0 ? &trail->latest[age] : NULL;
}

void
accesses_clear(struct accesses *accesses)
{
	for (size_t id = 0; id < accesses->capacity; id++)
		free(accesses->trails[id]);
	free(accesses->trails);
	*accesses = (struct accesses){ 0 };
}
