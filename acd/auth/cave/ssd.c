#include "acd/auth/cave/ssd.h"

#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

bool
ssd_is_trusted(const struct cave_state *cave)
{
	return !cave->ssd_suspect && !secret_is_zero(&cave->ssd, sizeof(cave->ssd));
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
	cave->ssd_suspect = true;
	cave->update_cause = UPDATE_SUSPECTED_CLONE;
	ssd_reclaim(cave);
}

void
ssd_prepare(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	ssd_want_update(cave, ssd_update_cause(d->subscriber, d->policy, d->now));
	if (cave->has_pending)
		return;
	cave->signed_randbs = cave->given_randu = (struct filter){ 0 };
	random_fill(d->random, &cave->randssd, sizeof(cave->randssd));
	cave->pending_ssd =
		cave_generate_ssd(&cave->a_key, d->subscriber->hardware.esn, cave->randssd);
	cave->has_pending = true;
}

void
ssd_promote(struct decision *d, bool by_straggler)
{
	struct cave_state *cave = &d->subscriber->cave;

	/*
	 * If another device took the update that was meant for a straggler, that one still waits.
	 */
	if (cave->update_cause != UPDATE_RECOVERY || by_straggler) {
		cave->previous_ssd = cave->ssd;
		cave->previous_was_suspect =
			cave->ssd_suspect || (by_straggler && cave->previous_was_suspect);
	}
	d->subscriber->activity.previous_ssd_uses = 0;
	cave->ssd = cave->pending_ssd;
	cave->ssd_set_at = d->now;
	cave->ssd_suspect = cave->is_restored = false;
	cave->update_cause = UPDATE_NOT_DUE;
	cave->has_pending = false;
	cave->randssd = (struct randssd){ 0 };
	cave->given_randu = (struct filter){ 0 };
	SECRET_WIPE(cave->pending_ssd);
	SECRET_WIPE(cave->orders); /* they were all made under the SSD that is gone */
}

bool
ssd_has_previous(const struct cave_state *cave)
{
	return !secret_is_zero(&cave->previous_ssd, sizeof(cave->previous_ssd));
}

void
ssd_forget_previous(struct subscriber *subscriber)
{
	subscriber->cave.previous_ssd = (struct ssd){ 0 };
	subscriber->cave.previous_was_suspect = false;
	subscriber->activity.previous_ssd_uses = 0;
}

void
ssd_rekey(struct subscriber *subscriber, const struct a_key *a_key)
{
	subscriber->cave = (struct cave_state){
		.has_key = true,
		.a_key = *a_key,
		.update_cause = UPDATE_NEW_KEY,
		.count = subscriber->cave.count,
	};
}

void
ssd_after_restore(struct cave_state *cave)
{
	cave->is_restored = cave->count_unsure = cave->has_key;
	SECRET_WIPE(cave->orders);
}

void
ssd_recover_from_restore(struct cave_state *cave)
{
	if (cave->is_restored)
		ssd_want_update(cave, UPDATE_RECOVERY);
	cave->is_restored = false;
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
count_settle(struct cave_state *cave, struct count count)
{
	if (count.value != cave->count.value)
		cave->count_update_peer = 0;
	cave->count = count;
	cave->count_unsure = false;
	cave->count_owed_by = 0;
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

/* A VLR could neither hold COUNT updates back on probation, nor know a straggler. */
static bool
must_stay_home(const struct decision *d)
{
	const struct subscriber *subscriber = d->subscriber;

	return happened_within(d, subscriber->cave.probation_since, d->policy->clone.window) ||
	       (ssd_has_previous(&subscriber->cave) &&
		subscriber->activity.wrong_authrs.times[0] > subscriber->cave.ssd_set_at &&
		happened_within(d, subscriber->activity.wrong_authrs.times[0],
				d->policy->strike.window));
}

void
ssd_share(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (!d->peer->may_hold_ssd || (d->request->capabilities & TIA41_CAN_RUN_CAVE) == 0 ||
	    ssd_update_cause(d->subscriber, d->policy, d->now) != UPDATE_NOT_DUE ||
	    d->subscriber->bar != BAR_NONE || must_stay_home(d))
		return;
	cave->ssd_holder = d->peer->id;
	TIA41_PUT(d->answer, ssd, cave->ssd);
	TIA41_PUT(d->answer, count, cave->count);
}
