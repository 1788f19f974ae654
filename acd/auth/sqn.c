#include "acd/auth/sqn.h"

/* The AUTS that a reset goes by may be an old one, and vectors may have gone unused. */
#define RESET_MARGIN (AKA_SEQ_WINDOW / 16)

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

static bool
is_out_of_reach(const struct subscriber *subscriber, uint64_t seq)
{
	return seq >= subscriber->aka.reach.card_seq + AKA_SEQ_WINDOW;
}

bool
sqn_may_be_out_of_reach(const struct subscriber *subscriber)
{
	return is_out_of_reach(subscriber, sqn_last(subscriber));
}

void
sqn_follow_card(struct subscriber *subscriber, uint64_t card_seq)
{
	struct sqn_reach *reach = &subscriber->aka.reach;

	if (card_seq > reach->card_seq)
		reach->card_seq = card_seq;
	sqn_raise(subscriber, card_seq);
	/* The card has come there after all, so what was issued before the reset counts again. */
	if (!is_out_of_reach(subscriber, reach->abandoned_seq))
		sqn_raise(subscriber, reach->abandoned_seq);
}

bool
sqn_raise_unproven(struct subscriber *subscriber, uint64_t seq)
{
	struct sqn_reach *reach = &subscriber->aka.reach;
	uint64_t last = sqn_last(subscriber);

	if (seq > last && is_out_of_reach(subscriber, seq)) {
		if (reach->abandoned_seq != 0)
			return false;
		if (!is_out_of_reach(subscriber, last) && last > reach->card_seq)
			reach->card_seq = last;
	}
	sqn_raise(subscriber, seq);
	return true;
}

void
sqn_bring_back(struct subscriber *subscriber)
{
	struct sqn_reach *reach = &subscriber->aka.reach;

	if (sqn_last(subscriber) > reach->abandoned_seq)
		reach->abandoned_seq = sqn_last(subscriber);
	reach->card_seq += RESET_MARGIN;
	reach->state = REACH_IN_STEP;
	sqn_reset(subscriber, reach->card_seq);
}

void
sqn_reach_merge(struct sqn_reach *reach, const struct sqn_reach *other)
{
	if (other->card_seq > reach->card_seq)
		reach->card_seq = other->card_seq;
	if (other->abandoned_seq > reach->abandoned_seq)
		reach->abandoned_seq = other->abandoned_seq;
}

void
sqn_inherit(struct subscriber *subscriber, uint64_t seq, const struct sqn_reach *known)
{
	struct sqn_reach *reach = &subscriber->aka.reach;

	sqn_reach_merge(reach, known);
	sqn_raise(subscriber, seq);
	if (!sqn_may_be_out_of_reach(subscriber))
		return;
	if (!is_out_of_reach(subscriber, seq) && seq > reach->card_seq)
		reach->card_seq = seq;
	sqn_raise(subscriber, reach->abandoned_seq);
}
