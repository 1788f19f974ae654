#include "acd/auth/cave/ssd.h"

#include "acd/auth/cave/count.h"
#include "acd/auth/cave/evidence/clone.h"
#include "acd/auth/cave/orders.h"
#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

/*
 * A report alone can be wrong. After one, the handset is on the current SSD or the previous. After
 * two in a row it may be on the one that the second pushed out.
 */
/* clang-format off */
static const enum ssd_state transitions[][SSD_EVENTS] = {
	/*                  AUTHR verified update reported update proven  fork          restore */
	[SSD_ONLY]      = { SSD_ONLY,      SSD_REPORTED,   SSD_CONFIRMED, SSD_ONLY,     SSD_RESTORED },
	[SSD_REPORTED]  = { SSD_CONFIRMED, SSD_UNKNOWN,    SSD_CONFIRMED, SSD_REPORTED, SSD_RESTORED },
	[SSD_CONFIRMED] = { SSD_CONFIRMED, SSD_REPORTED,   SSD_CONFIRMED, SSD_FORKED,   SSD_RESTORED },
	[SSD_FORKED]    = { SSD_FORKED,    SSD_REPORTED,   SSD_CONFIRMED, SSD_FORKED,   SSD_RESTORED },
	[SSD_UNKNOWN]   = { SSD_CONFIRMED, SSD_UNKNOWN,    SSD_CONFIRMED, SSD_UNKNOWN,  SSD_RESTORED },
	[SSD_RESTORED]  = { SSD_CONFIRMED, SSD_UNKNOWN,    SSD_CONFIRMED, SSD_RESTORED, SSD_RESTORED },
};
/* clang-format on */

void
ssd_advance(struct cave_state *cave, enum ssd_event event, peer_id peer)
{
	enum ssd_state before =
		cave->ssd_state < ARRAY_LENGTH(transitions) ? cave->ssd_state : SSD_UNKNOWN;

	cave->ssd_state = (uint8_t)transitions[before][event];
	if (cave->ssd_state == SSD_CONFIRMED &&
	    (before != SSD_CONFIRMED || event == SSD_UPDATE_PROVEN))
		cave->confirmed_by = peer;
}

bool
ssd_is_zero(const struct ssd_slot *slot)
{
	return secret_is_zero(&slot->ssd, sizeof(slot->ssd));
}

bool
ssd_is_suspect(const struct cave_state *cave)
{
	return cave->update_cause == UPDATE_SUSPECTED_CLONE;
}

bool
ssd_is_trusted(const struct cave_state *cave)
{
	return !ssd_is_suspect(cave) && !ssd_is_zero(&cave->current);
}

uint32_t
ssd_expiry(const struct subscriber *subscriber, const struct policy *policy)
{
	uint64_t spread = (uint64_t)policy->ssd_max_age * policy->ssd_age_spread / 100;
	uint64_t early =
		hash_number(identity_signed_min(&subscriber->identity).number) % (spread + 1);

	if (policy->ssd_max_age == 0)
		return 0;
	return subscriber->cave.ssd_set_at + policy->ssd_max_age - (uint32_t)early;
}

enum update_cause
ssd_update_cause(const struct subscriber *subscriber, const struct policy *policy, uint32_t now)
{
	const struct cave_state *cave = &subscriber->cave;

	if (cave->update_cause != UPDATE_NOT_DUE || !cave->has_key)
		return cave->update_cause;
	if (!ssd_is_trusted(cave))
		return UPDATE_NEW_KEY;
	uint32_t expiry = ssd_expiry(subscriber, policy);

	return expiry != 0 && now >= expiry ? UPDATE_AGED : UPDATE_NOT_DUE;
}

bool
ssd_update_is_due(const struct decision *d)
{
	return ssd_update_cause(d->subscriber, d->policy, d->now) != UPDATE_NOT_DUE;
}

const char *
update_cause_text(enum update_cause cause)
{
	static const char *const texts[] = {
		[UPDATE_NOT_DUE] = "none is due",
		[UPDATE_NEW_KEY] = "the A-key is new",
		[UPDATE_ORDERED] = "the operator ordered it",
		[UPDATE_AGED] = "the SSD is old",
		[UPDATE_LEFT_PEER] = "a former peer knows the SSD",
		[UPDATE_SUSPECTED_CLONE] = "a clone is suspected",
		[UPDATE_RECOVERY] = "the handset may have another SSD",
	};

	return (size_t)cause < ARRAY_LENGTH(texts) ? texts[cause] : "unknown";
}

void
ssd_want_update(struct cave_state *cave, enum update_cause cause)
{
	if (cave->update_cause == UPDATE_NOT_DUE)
		cave->update_cause = (uint8_t)cause;
}

void
ssd_suspect(struct cave_state *cave)
{
	cave->update_cause = UPDATE_SUSPECTED_CLONE;
	ssd_reclaim(cave);
}

void
ssd_prepare(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	ssd_want_update(cave, ssd_update_cause(d->subscriber, d->policy, d->now));
	if (cave->update_stage != UPDATE_IDLE)
		return;
	random_fill(d->random, &cave->randssd, sizeof(cave->randssd));
	cave->pending = (struct ssd_slot){
		.ssd = cave_generate_ssd(&cave->a_key, d->subscriber->hardware.esn, cave->randssd),
		.is_private = clone_on_probation(d),
	};
	cave->given_randu = (struct filter){ 0 };
	cave->update_stage = UPDATE_SENT;
}

void
ssd_promote(struct decision *d, enum ssd_event event)
{
	struct cave_state *cave = &d->subscriber->cave;

	/* A handset that is still on zero is known by that, so a first update leaves no doubt. */
	if (!ssd_is_zero(&cave->current) || event == SSD_UPDATE_PROVEN)
		ssd_advance(cave, event, d->peer->id);
	ssd_follow(d);
	cave->previous = cave->current;
	cave->current = cave->pending;
	cave->ssd_set_at = d->now;
	cave->update_cause = UPDATE_NOT_DUE;
	cave->update_stage = UPDATE_IDLE;
	cave->randssd = (struct randssd){ 0 };
	cave->given_randu = (struct filter){ 0 };
	SECRET_WIPE(cave->pending);
	orders_outlive_ssd(cave);
}

void
ssd_rekey(struct subscriber *subscriber, const struct a_key *a_key)
{
	subscriber->cave = (struct cave_state){
		.has_key = true,
		.a_key = *a_key,
		.update_cause = UPDATE_NEW_KEY,
		.count = subscriber->cave.count,
		.count_unsure = true,
	};
}

void
ssd_after_restore(struct cave_state *cave)
{
	if (!cave->has_key)
		return;
	ssd_advance(cave, SSD_RESTORE_MADE, 0);
	cave->count_unsure = true;
	SECRET_WIPE(cave->orders);
}

void
ssd_recover(struct cave_state *cave)
{
	if (cave->ssd_state == SSD_UNKNOWN || cave->ssd_state == SSD_RESTORED)
		ssd_want_update(cave, UPDATE_RECOVERY);
}

void
ssd_reclaim(struct cave_state *cave)
{
	if (cave->ssd_holder == 0)
		return;
	cave->count_unsure = true;
	cave->count_owed_by = cave->ssd_holder;
	cave->ssd_holder = 0;
}

void
ssd_follow(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (cave->ssd_holder == 0 || cave->ssd_holder == d->peer->id)
		return;
	ssd_reclaim(cave);
	if (d->policy->ssd_update_on_leaving)
		ssd_want_update(cave, UPDATE_LEFT_PEER);
}

bool
peer_is_visited(const struct decision *d)
{
	return d->subscriber->activity.verified_peer == d->peer->id ||
	       d->subscriber->cave.ssd_holder == d->peer->id;
}

/* A VLR knows neither the previous SSD nor the zero one, and challenges no call for us. */
static bool
must_stay_home(const struct decision *d)
{
	return clone_on_probation(d) || count_is_watched(d) ||
	       happened_within(d, d->subscriber->cave.recalled_at, d->policy->offer.window);
}

void
ssd_share(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (!d->peer->may_hold_ssd || (d->request->capabilities & TIA41_CAN_RUN_CAVE) == 0 ||
	    !peer_is_visited(d) || ssd_update_is_due(d) || d->subscriber->bar != BAR_NONE ||
	    must_stay_home(d))
		return;
	cave->ssd_holder = d->peer->id;
	cave->current.is_private = false;
	TIA41_PUT(d->answer, ssd, cave->current.ssd);
	TIA41_PUT(d->answer, count, cave->count);
}
