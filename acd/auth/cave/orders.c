#include "acd/auth/cave/orders.h"

#include "acd/auth/cave/ssd.h"
#include "common/memory.h"

static bool
is_recent(const struct decision *d, uint32_t time)
{
	return happened_within(d, time, d->policy->order_lifetime);
}

/* NULL if there are none. */
static struct orders *
find(const struct decision *d)
{
	for (size_t i = 0; i < MAX_ORDERED_PEERS; i++) {
		struct orders *orders = &d->subscriber->cave.orders[i];

		if (orders->peer == d->peer->id && is_recent(d, orders->given_at))
			return orders;
	}
	return NULL;
}

struct orders
orders_at_peer(const struct decision *d)
{
	const struct cave_state *cave = &d->subscriber->cave;
	const struct orders *orders = find(d);

	if (orders != NULL)
		return *orders;
	if (!is_recent(d, cave->orders_lost_at))
		return (struct orders){ 0 };
	/* Those that were lost may have been this peer's, of any number and on any terms. */
	return (struct orders){
		.given_at = cave->orders_lost_at,
		.open_kinds =
			ssd_is_zero(&cave->previous) ? ORDER_CHALLENGE : ORDER_STRAGGLER_CHALLENGE,
		.open_count = UINT8_MAX,
	};
}

/* Takes the place of orders that are over, or else of the oldest. */
static struct orders *
make_room(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;
	struct orders *room = &cave->orders[0];
	uint32_t least_worth = UINT32_MAX;

	for (struct orders *orders = room; orders < cave->orders + MAX_ORDERED_PEERS; orders++) {
		uint32_t worth = !is_recent(d, orders->given_at) ? 0
				 : orders->open_kinds == 0       ? 1
								 : orders->given_at;

		if (worth < least_worth) {
			least_worth = worth;
			room = orders;
		}
	}
	if (least_worth > 1)
		cave->orders_lost_at = d->now;
	return room;
}

static uint8_t
least(uint8_t a, uint8_t b)
{
	return a < b ? a : b;
}

static struct terms
least_favourable(struct terms a, struct terms b)
{
	return (struct terms){
		.on_silence = least(a.on_silence, b.on_silence),
		.on_count =
			a.count.value == b.count.value ? least(a.on_count, b.on_count) : COUNT_KEPT,
		.count = b.count,
		/* Two COUNTs cannot both be the passing device's, so neither is held against it. */
		.shows = (uint8_t)(a.count.value == b.count.value ? a.shows & b.shows : 0),
	};
}

/*
 * The earlier orders seem all to be reported. But a repeated report may have been counted in place
 * of one that is still to come, and a repeated pass may yet arrive.
 */
static struct terms
wary_of_repeats(struct terms earlier, struct terms terms)
{
	if (earlier.on_silence != SILENCE_SERVES)
		terms.on_silence = least(terms.on_silence, SILENCE_REPEATS);
	if (terms.shows == SHOWS_FORK)
		terms.shows = SHOWS_FORK_IF_REPEATED;
	return terms;
}

static void
remember(struct decision *d, enum order_kind kind, struct terms terms)
{
	struct orders orders = orders_at_peer(d), *place = find(d);

	if (orders.open_kinds != 0)
		terms = least_favourable(orders.terms, terms);
	else if (orders.given_at != 0)
		terms = wary_of_repeats(orders.terms, terms);
	orders.peer = d->peer->id;
	orders.mscid = d->request->mscid;
	orders.given_at = d->now;
	orders.open_kinds |= (uint8_t)kind;
	if (orders.open_count < UINT8_MAX)
		orders.open_count++;
	orders.terms = terms;
	*(place != NULL ? place : make_room(d)) = orders;
}

static void
put_challenge(struct decision *d, const struct ssd_slot *slot)
{
	const struct subscriber *subscriber = d->subscriber;
	uint32_t randu = random_u32(d->random) & CAVE_RANDU_MASK;

	TIA41_PUT(d->answer, randu, randu);
	TIA41_PUT(d->answer, authu,
		  cave_authu(&slot->ssd, subscriber->hardware.esn,
			     identity_signed_min(&subscriber->identity), randu));
}

void
order_challenge(struct decision *d, struct terms terms)
{
	put_challenge(d, &d->subscriber->cave.current);
	remember(d, ORDER_CHALLENGE, terms);
}

void
order_straggler_challenge(struct decision *d, struct terms terms)
{
	put_challenge(d, &d->subscriber->cave.previous);
	remember(d, ORDER_STRAGGLER_CHALLENGE, terms);
}

static void
begin_update(struct decision *d, struct terms terms)
{
	const struct cave_state *cave = &d->subscriber->cave;

	ssd_prepare(d);
	TIA41_PUT(d->answer, randssd, cave->randssd);
	remember(d, ORDER_SSD_UPDATE, terms);
	note(d, RULE_UPDATE_ORDERED, "%s",
	     update_cause_text(cave->update_cause != UPDATE_NOT_DUE ? cave->update_cause
								    : UPDATE_RECOVERY));
}

void
order_ssd_update(struct decision *d, struct terms terms)
{
	struct cave_state *cave = &d->subscriber->cave;

	begin_update(d, terms);
	put_challenge(d, &cave->pending);
	filter_add(&cave->given_randu, d->answer->randu);
	/* It stays on record as the holder, since this answer can be lost. */
	if (cave->ssd_holder == d->peer->id)
		TIA41_PUT(d->answer, ssd_not_shared, TIA41_DISCARD_SSD);
}

void
order_ssd_update_by_holder(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	begin_update(d, (struct terms){ .on_silence = SILENCE_SERVES });
	cave->update_stage = UPDATE_SIGNED;
	cave->pending.was_signed_by_holder = true;
	cave->pending.is_private = false;
	TIA41_PUT(d->answer, ssd, cave->pending.ssd);
}

struct terms
terms_for_stranger(const struct decision *d, enum on_silence on_silence)
{
	return (struct terms){ .on_silence = (uint8_t)on_silence,
			       .on_count = d->request->has.count ? COUNT_GUESSED : COUNT_KEPT,
			       .count = d->request->count };
}

void
order_proof(struct decision *d, enum on_silence on_silence)
{
	if (ssd_update_is_due(d) || d->subscriber->cave.update_stage == UPDATE_SIGNED)
		order_ssd_update(d, terms_for_stranger(d, on_silence));
	else
		order_challenge(d, (struct terms){ .on_silence = (uint8_t)on_silence });
}

static void
use_up(struct terms *terms)
{
	*terms = (struct terms){ .on_silence = terms->on_silence };
}

void
orders_reported(struct decision *d, bool has_passed)
{
	struct orders *orders = find(d);

	if (orders == NULL)
		return;
	if (has_passed)
		use_up(&orders->terms);
	if (orders->open_count > 0 && orders->open_count < UINT8_MAX)
		orders->open_count--;
	if (orders->open_count == 0)
		orders->open_kinds = 0;
}

void
order_again(struct decision *d, enum order_kind kind, struct terms terms)
{
	struct mscid mscid = orders_switch(d);

	orders_reported(d, false);
	if (kind == ORDER_SSD_UPDATE)
		order_ssd_update(d, terms);
	else if (kind == ORDER_CHALLENGE)
		order_challenge(d, terms);
	else
		order_straggler_challenge(d, terms);
	/* They follow from the terms that all had, so they need not be weighed against those. */
	struct orders *orders = must(find(d));

	orders->terms = terms;
	orders->mscid = mscid;
}

struct mscid
orders_switch(const struct decision *d)
{
	const struct subscriber *subscriber = d->subscriber;
	const struct orders *orders = find(d);

	if (orders != NULL)
		return orders->mscid;
	if (subscriber->activity.verified_peer == d->peer->id)
		return subscriber->activity.proven_mscid;
	return (struct mscid){ 0 };
}

void
orders_outlive_ssd(struct cave_state *cave)
{
	for (struct orders *orders = cave->orders; orders < cave->orders + MAX_ORDERED_PEERS;
	     orders++) {
		use_up(&orders->terms);
		if ((orders->open_kinds & ORDER_SSD_UPDATE) != 0)
			orders->open_kinds =
				(orders->open_kinds & ORDER_STRAGGLER_CHALLENGE) | ORDER_CHALLENGE;
	}
}

bool
orders_include_update(const struct cave_state *cave, uint32_t now)
{
	for (size_t i = 0; i < MAX_ORDERED_PEERS; i++) {
		if ((cave->orders[i].open_kinds & ORDER_SSD_UPDATE) != 0 &&
		    cave->orders[i].given_at == now)
			return true;
	}
	return false;
}
