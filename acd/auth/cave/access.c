/* AuthenticationRequest: a handset wants service. */
#include "acd/auth/admission.h"
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/evidence/clone.h"
#include "acd/auth/cave/evidence/doubts.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"

/* A copy teaches nothing: its COUNT is anyone's choice, and so is its place. */
static struct terms
unless_a_copy(struct terms terms, enum hearing hearing)
{
	if (!is_a_copy(hearing))
		return terms;
	return (struct terms){ terms.on_silence, .shows = terms.on_count == COUNT_KEPT
								  ? terms.shows & SHOWS_SUSPECT_SSD
								  : 0 };
}

static void
accept_access(struct decision *d, enum hearing hearing)
{
	grant(d);
	if (!is_a_copy(hearing))
		doubts_remember_place(d, d->request->mscid);
}

/*
 * The update is ordered whatever COUNT is. But only a trusted SSD, the right COUNT and no doubt
 * can vouch for this access, or a recording would be served by ignoring the order.
 */
static void
update_on_access(struct decision *d, enum hearing hearing)
{
	const struct cave_state *cave = &d->subscriber->cave;
	struct terms terms = { .on_silence = SILENCE_REPEATS,
			       .on_count = COUNT_ADOPTED,
			       .count = d->request->count };

	if (ssd_is_trusted(cave)) {
		add_call_keys(d);
		if (!doubts_raise(d, hearing, &(struct terms){ 0 }) &&
		    (count_fits(cave, d->request->count) || d->policy->mode == MODE_MONITOR)) {
			terms.on_silence = SILENCE_SERVES;
			accept_access(d, hearing);
		}
	}
	order_ssd_update(d, unless_a_copy(terms, hearing));
}

/* While another peer holds the SSD it owns COUNT. True once ours is as good as its. */
static bool
fetch_count(struct decision *d, enum hearing hearing)
{
	struct cave_state *cave = &d->subscriber->cave;
	struct terms terms = { .on_silence = SILENCE_REPEATS };

	if (cave->ssd_holder == 0)
		return true;
	/* The holder asks only if it has forgotten the SSD, and with it how far COUNT had come. */
	if (cave->ssd_holder == d->peer->id) {
		cave->count_unsure |= !count_fits(cave, d->request->count);
		return true;
	}
	if (is_a_copy(hearing)) {
		doubts_raise(d, hearing, &terms);
		add_call_keys(d);
		order_challenge(d, unless_a_copy(terms, hearing));
		return false;
	}
	if (d->holder.state == HOLDER_NOT_ASKED) {
		d->holder.state = HOLDER_MUST_BE_ASKED;
		return false;
	}
	ssd_follow(d);
	if (d->holder.state == HOLDER_SILENT) {
		note(d, RULE_COUNT_UNKNOWN, "the peer that held the SSD did not answer");
		order_challenge(d, (struct terms){ .on_silence = SILENCE_REPEATS,
						   .on_count = COUNT_ADOPTED,
						   .count = d->request->count });
		return false;
	}
	count_settle(cave, d->holder.count);
	return true;
}

static bool
count_update_is_due(const struct decision *d)
{
	return d->policy->count_update && request_sets_up_call(d->request) &&
	       !happened_within(d, d->subscriber->cave.count_ordered_at,
				d->policy->count_update_interval);
}

static void
judge_access(struct decision *d, enum hearing hearing)
{
	struct cave_state *cave = &d->subscriber->cave;
	struct terms terms = { .on_silence = SILENCE_REPEATS };
	bool is_doubted = doubts_raise(d, hearing, &terms);
	enum action on_count = count_fits(cave, d->request->count)
				       ? ACTION_ALLOW
				       : count_judge_mismatch(d, &terms);

	if (on_count == ACTION_DENY) {
		deny(d, TIA41_DENY_COUNT_MISMATCH);
		return;
	}
	/* With its keys in use, a call is of no use to a replayer even if it is let through. */
	if (on_count == ACTION_ALLOW || is_a_copy(hearing))
		add_call_keys(d);
	if (on_count == ACTION_ALLOW && !is_a_copy(hearing)) {
		count_settle(cave, d->request->count);
		if (count_update_is_due(d))
			count_order_update(d);
	}
	if (is_doubted || on_count != ACTION_ALLOW) {
		order_challenge(d, unless_a_copy(terms, hearing));
		return;
	}
	accept_access(d, hearing);
	ssd_share(d);
}

static void
signed_with_current(struct decision *d, struct signing signing)
{
	struct cave_state *cave = &d->subscriber->cave;
	/* The handset may have moved on since an access that a restore has made us forget. */
	bool may_be_outdated = cave->ssd_state == SSD_RESTORED && signing.hearing != HEARD_NEVER;

	if (signing.is_genuine)
		d->subscriber->activity.verified_peer = d->peer->id;
	if (signing.is_genuine && !may_be_outdated)
		ssd_advance(cave, SSD_AUTHR_VERIFIED, d->peer->id);
	if (!ssd_update_is_due(d) && !fetch_count(d, signing.hearing))
		return;
	/* Leaving the holder can make one due. */
	if (ssd_update_is_due(d))
		update_on_access(d, signing.hearing);
	else
		judge_access(d, signing.hearing);
}

/* The update's report was lost, or it was only an offer. No guess may move the AC on, though. */
static void
signed_with_pending(struct decision *d, struct signing signing)
{
	if (!signing.is_genuine || doubts_guessing(d)) {
		/* Then the report on this update must do instead, so it cannot stay an offer. */
		if (peer_is_visited(d))
			ssd_want_update(&d->subscriber->cave, UPDATE_RECOVERY);
		order_ssd_update(d, terms_for_stranger(d, SILENCE_REPEATS));
		return;
	}
	ssd_promote(d, SSD_UPDATE_PROVEN);
	d->subscriber->cave.count_unsure = true;
	note(d, RULE_UPDATE_COMPLETED, "AUTHR shows it");
	signed_with_current(d, signing);
}

/*
 * A straggler: a recording, a clone that an update has cut off, or the real handset if another
 * device took the update or a report was wrong. Whoever passes the challenge is offered an update.
 */
static void
signed_with_previous(struct decision *d, struct signing signing)
{
	struct terms terms = terms_for_stranger(d, SILENCE_REPEATS);

	note(d, RULE_PREVIOUS_SSD, "at MSCID %s", mscid_format(d->request->mscid).text);
	if (signing.is_genuine && d->subscriber->cave.ssd_state == SSD_CONFIRMED)
		terms.shows = SHOWS_FORK;
	order_straggler_challenge(d, terms);
}

/* True unless too many have been made of late. Anyone can draw one. */
static bool
may_offer_update(struct decision *d)
{
	struct tally *offers = &d->subscriber->activity.offers;

	if (tally_reached(d, offers, &d->policy->offer))
		return false;
	tally_add(d, offers, &d->policy->offer);
	return true;
}

/* A new handset, or one that was reset; or anyone, since that SSD is no secret. */
static void
signed_with_zero(struct decision *d, struct signing signing UNUSED)
{
	if (!ssd_is_zero(&d->subscriber->cave.current)) {
		note(d, RULE_ZERO_SSD, "at MSCID %s", mscid_format(d->request->mscid).text);
		doubts_count_wrong_authr(d);
	}
	ssd_recover(&d->subscriber->cave);
	if (ssd_update_is_due(d) || may_offer_update(d))
		order_ssd_update(d, terms_for_stranger(d, SILENCE_REPEATS));
	else
		deny(d, TIA41_DENY_AUTHR_MISMATCH);
}

/* On probation, a clone with the A-key may have left the real handset more than one SSD behind. */
static void
signed_with_none(struct decision *d, struct signing signing UNUSED)
{
	doubts_count_wrong_authr(d);
	ssd_recover(&d->subscriber->cave);
	if (ssd_update_is_due(d) || (clone_on_probation(d) && may_offer_update(d))) {
		order_ssd_update(d, terms_for_stranger(d, SILENCE_DENIES));
		return;
	}
	note(d, RULE_WRONG_AUTHR, "at MSCID %s", mscid_format(d->request->mscid).text);
	deny(d, TIA41_DENY_AUTHR_MISMATCH);
}

/* An offer is the one answer that serves the real handset, whichever SSD it has. */
static void
signed_with_any(struct decision *d, struct signing signing UNUSED)
{
	note(d, RULE_GUESSING, "so many wrong AUTHRs that this peer's are not looked at");
	order_ssd_update(d, terms_for_stranger(d, SILENCE_REPEATS));
}

static void (*const by_signer[])(struct decision *d, struct signing signing) = {
	[SIGNER_CURRENT] = signed_with_current,   [SIGNER_PENDING] = signed_with_pending,
	[SIGNER_PREVIOUS] = signed_with_previous, [SIGNER_ZERO] = signed_with_zero,
	[SIGNER_NONE] = signed_with_none,
};

static void
decide_unsigned(struct decision *d)
{
	const struct tia41_set *request = d->request;
	bool is_so_by_nature = request->access_type == TIA41_ACCESS_FLASH ||
			       request->access_type == TIA41_ACCESS_NONE;

	if (is_so_by_nature || (request->capabilities & TIA41_AUTH_REQUESTED) == 0) {
		note(d, RULE_UNSIGNED_ACCESS, "SystemAccessType %u", request->access_type);
		order_proof(d, SILENCE_REPEATS);
		return;
	}
	note(d, RULE_MISSING_PARAMETERS, "no %s",
	     !request->has.authr  ? "AUTHR"
	     : !request->has.rand ? "RAND"
				  : "COUNT");
	deny(d, TIA41_DENY_MISSING_PARAMETERS);
}

/* True if the access has been answered for it. */
static bool
decide_randc(struct decision *d)
{
	const struct tia41_set *request = d->request;

	/* One that has waited for COUNT has been through this. */
	if (!request->has.randc || request->randc == cave_randc(request->rand) ||
	    d->holder.state != HOLDER_NOT_ASKED)
		return false;
	doubts_count_randc_mismatch(d);
	if (d->policy->mode == MODE_MONITOR)
		return false;
	order_proof(d, SILENCE_REPEATS);
	return true;
}

void
decide_authentication_request(struct decision *d)
{
	const struct tia41_set *request = d->request;
	struct signing signing = signing_examine(d);

	if (!admit_to_cave(d, request->mscid))
		return;
	if (!request->has.authr || !request->has.rand || !request->has.count)
		decide_unsigned(d);
	else if (!decide_randc(d))
		(doubts_must_hide_authr(d) ? signed_with_any : by_signer[signing.signer])(d,
											  signing);
}
