#include "acd/auth/cave/orders.h"

#include "acd/auth/cave/ssd.h"

struct order *
order_outstanding(struct decision *d)
{
	for (size_t i = 0; i < MAX_ORDERS; i++) {
		struct order *order = &d->subscriber->cave.orders[i];

		if (order->peer == d->peer->id &&
		    happened_within(d, order->given_at, d->policy->order_lifetime))
			return order;
	}
	return NULL;
}

static struct order *
oldest_order(struct cave_state *cave)
{
	struct order *oldest = &cave->orders[0];

	for (size_t i = 1; i < MAX_ORDERS; i++) {
		if (cave->orders[i].given_at < oldest->given_at)
			oldest = &cave->orders[i];
	}
	return oldest;
}

/*
 * A report does not say which access it is about. So when a second access, perhaps an impostor's,
 * meets an order still open at the same peer, neither may gain by the other's proof.
 */
static void
remember(struct decision *d, struct order order)
{
	struct order *slot = order_outstanding(d);

	if (slot == NULL) {
		slot = oldest_order(&d->subscriber->cave);
	} else {
		order.proven &= slot->proven;
		order.authbs_given |= slot->authbs_given;
		order.contested = slot->contested || slot->adopts_count != order.adopts_count ||
				  slot->count.value != order.count.value;
	}
	order.peer = d->peer->id;
	order.mscid = d->request->mscid;
	order.given_at = d->now;
	*slot = order;
}

static void
put_challenge(struct decision *d, const struct ssd *ssd)
{
	const struct subscriber *subscriber = d->subscriber;
	uint32_t randu = random_u32(d->random) & CAVE_RANDU_MASK;

	TIA41_PUT(d->answer, randu, randu);
	TIA41_PUT(d->answer, authu,
		  cave_authu(ssd, subscriber->hardware.esn,
			     identity_signed_min(&subscriber->identity), randu));
}

void
order_challenge(struct decision *d, struct order terms)
{
	if (ssd_update_cause(d->subscriber, d->policy, d->now) != UPDATE_NOT_DUE) {
		order_ssd_update(d, (struct order){ 0 });
		return;
	}
	terms.kind = ORDER_CHALLENGE;
	put_challenge(d, &d->subscriber->cave.ssd);
	remember(d, terms);
}

static void
begin_update(struct decision *d, struct order terms)
{
	const struct cave_state *cave = &d->subscriber->cave;

	ssd_prepare(d);
	TIA41_PUT(d->answer, randssd, cave->randssd);
	terms.kind = ORDER_SSD_UPDATE;
	terms.adopts_count = d->request->has.count;
	terms.count = d->request->count;
	remember(d, terms);
	note(d, RULE_UPDATE_ORDERED, "%s", update_cause_text(cave->update_cause));
}

void
order_ssd_update(struct decision *d, struct order terms)
{
	struct cave_state *cave = &d->subscriber->cave;

	begin_update(d, terms);
	put_challenge(d, &cave->pending_ssd);
	filter_add(&cave->given_randu, d->answer->randu);
	/* It stays on record as the holder, since this answer can be lost. */
	if (cave->ssd_holder == d->peer->id)
		TIA41_PUT(d->answer, ssd_not_shared, TIA41_DISCARD_SSD);
}

void
order_ssd_update_by_holder(struct decision *d)
{
	begin_update(d, (struct order){ .proven = true, .authbs_given = true });
	TIA41_PUT(d->answer, ssd, d->subscriber->cave.pending_ssd);
}

void
order_count_update(struct decision *d)
{
	d->subscriber->cave.count_update_peer = d->peer->id;
	d->subscriber->cave.count_ordered_at = d->now;
	TIA41_PUT(d->answer, update_count, TIA41_UPDATE_COUNT_NOW);
}
