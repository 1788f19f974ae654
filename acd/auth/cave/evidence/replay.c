#include "acd/auth/cave/evidence/replay.h"

#include "common/containers/hash.h"

static uint32_t
fingerprint(const struct tia41_set *access)
{
	return (uint32_t)hash_number((uint64_t)access->rand << 32 | access->authr.value) | 1;
}

/* The earliest that this RAND can have been in use. */
static uint32_t
rand_began(const struct decision *d)
{
	uint32_t window = d->policy->replay_window, assumed = d->now > window ? d->now - window : 1;

	return d->rand_since != 0 && d->rand_since < assumed ? d->rand_since : assumed;
}

static void
forget(struct activity *activity, size_t place)
{
	if (activity->heard_times[place] > activity->forgotten_until)
		activity->forgotten_until = activity->heard_times[place];
	activity->heard_fingerprints[place] = activity->heard_times[place] = 0;
}

/* It forgets what is too old to matter, and if it must, the oldest of the rest. */
static void
remember(struct activity *activity, uint32_t access, uint32_t now, uint32_t too_old_before)
{
	const size_t last = HEARD_ACCESSES - 1;

	forget(activity, last);
	memmove(&activity->heard_fingerprints[1], activity->heard_fingerprints,
		last * sizeof(access));
	memmove(&activity->heard_times[1], activity->heard_times, last * sizeof(now));
	activity->heard_fingerprints[0] = access;
	activity->heard_times[0] = now;
	for (size_t i = 1; i <= last; i++) {
		if (activity->heard_times[i] < too_old_before)
			forget(activity, i);
	}
}

enum hearing
replay_hear(struct decision *d)
{
	struct activity *activity = &d->subscriber->activity;
	uint32_t access = fingerprint(d->request), began = rand_began(d);
	bool has_gaps = activity->forgotten_until >= began || d->activity_lost_at >= began;
	bool is_known = false;

	if (d->policy->replay_window == 0)
		return HEARD_NEVER;
	for (size_t i = 0; i < HEARD_ACCESSES; i++)
		is_known |= activity->heard_fingerprints[i] == access;
	if (!is_known)
		remember(activity, access, d->now, began);
	/* A request that has waited for COUNT was new when it came, and has only met itself. */
	if (is_known && d->holder.state == HOLDER_NOT_ASKED)
		return HEARD_BEFORE;
	return has_gaps ? HEARD_PERHAPS : HEARD_NEVER;
}
