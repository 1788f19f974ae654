#include "acd/auth/sqn.h"

uint64_t
sqn_last(const struct subscriber *subscriber)
{
	uint64_t issued = subscriber->activity.seq, start = subscriber->aka.lease_start;
	uint64_t last = issued > start ? issued : start;

	return last < AKA_SEQ_MAX ? last : AKA_SEQ_MAX;
}

void
sqn_reset(struct subscriber *subscriber, uint64_t seq)
{
	subscriber->activity.seq = seq;
	subscriber->aka.lease_start = seq;
}

void
sqn_raise(struct subscriber *subscriber, uint64_t seq)
{
	if (seq > sqn_last(subscriber))
		sqn_reset(subscriber, seq);
}

size_t
sqn_take(struct subscriber *subscriber, size_t count, uint64_t *first)
{
	uint64_t last = sqn_last(subscriber);

	if (count > AKA_SEQ_MAX - last)
		count = (size_t)(AKA_SEQ_MAX - last);
	*first = last + 1;
	subscriber->activity.seq = last + count;
	if (last + count > subscriber->aka.lease_start + SQN_LEASE)
		subscriber->aka.lease_start = last + count;
	return count;
}
