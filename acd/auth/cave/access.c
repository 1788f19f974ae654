/* AuthenticationRequest: a handset wants service. */
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/fraud.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"
#include "libauth/crypto/secret.h"

/* How often the previous SSD is plainly refused; see is_straggler(). */
#define STRAGGLER_REFUSALS 3

struct cave_access
signed_access(const struct subscriber *subscriber, const struct tia41_set *request)
{
	bool dials = request->access_type == TIA41_ACCESS_ORIGINATION ||
		     request->access_type == TIA41_ACCESS_FLASH;

	return (struct cave_access){
		.esn = subscriber->hardware.esn,
		.rand = request->rand,
		.auth_data = request->has.auth_data
				     ? request->auth_data
				     : cave_auth_data(identity_signed_min(&subscriber->identity),
						      dials ? request->digits.text : ""),
	};
}

static bool
was_foreseen(const struct decision *d, const struct ssd *ssd, struct cave_access access)
{
	const struct cave_job *job = d->foreseen;

	return job != NULL && job->access.esn.value == access.esn.value &&
	       job->access.rand == access.rand && job->access.auth_data == access.auth_data &&
	       secret_equal(&job->ssd, ssd, sizeof(*ssd));
}

static bool
is_signed_with(const struct decision *d, const struct ssd *ssd)
{
	struct cave_access access = signed_access(d->subscriber, d->request);

	return signature_equal(d->request->authr, was_foreseen(d, ssd, access)
							  ? d->foreseen->authr
							  : cave_authr(ssd, access));
}

static bool
update_is_due(const struct decision *d)
{
	return ssd_update_cause(d->subscriber, d->policy, d->now) != UPDATE_NOT_DUE;
}

static bool
sets_up_call(const struct tia41_set *request)
{
	return request->access_type == TIA41_ACCESS_ORIGINATION ||
	       request->access_type == TIA41_ACCESS_PAGE_RESPONSE;
}

bool
access_wants_keys(const struct tia41_set *request)
{
	return sets_up_call(request) && (request->capabilities & (TIA41_CAN_ENCRYPT_SIGNALING |
								  TIA41_CAN_VOICE_PRIVACY)) != 0;
}

static void
add_call_keys(struct decision *d)
{
	if (!access_wants_keys(d->request))
		return;
	struct cave_access access = signed_access(d->subscriber, d->request);
	const struct ssd *ssd = &d->subscriber->cave.ssd;
	struct call_keys keys;

	if (was_foreseen(d, ssd, access) && d->foreseen->wants_keys)
		keys = d->foreseen->keys;
	else
		cave_call_keys(ssd, access, &keys);
	if ((d->request->capabilities & TIA41_CAN_ENCRYPT_SIGNALING) != 0)
		TIA41_PUT(d->answer, smekey, keys.cmea_key);
	if ((d->request->capabilities & TIA41_CAN_VOICE_PRIVACY) != 0)
		TIA41_PUT(d->answer, plcm, keys.private_long_code_mask);
	SECRET_WIPE(keys);
}

/*
 * AUTHBS is made like AUTHR, and anyone can have a RANDBS of their choice signed while an update is
 * pending. And 18 bits can be guessed. Neither may move the AC to an SSD that the handset lacks.
 */
static bool
proves_pending_ssd(const struct decision *d)
{
	const struct cave_state *cave = &d->subscriber->cave;

	return cave->has_pending && !fraud_is_guessing(d) &&
	       !filter_may_have(cave->signed_randbs, d->request->rand) &&
	       is_signed_with(d, &cave->pending_ssd);
}

/* True if AUTHR is right under the current SSD, which may first have to be the pending one. */
static bool
verify_authr(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (!is_signed_with(d, &cave->ssd)) {
		if (!proves_pending_ssd(d))
			return false;
		ssd_promote(d, false);
		cave->count_unsure = true; /* the lost report would have settled COUNT too */
		note(d, RULE_UPDATE_COMPLETED, "its report was lost, but AUTHR shows it");
	}
	cave->is_restored = false;
	if (!cave->previous_was_suspect)
		ssd_forget_previous(d->subscriber);
	return true;
}

/*
 * A device that keeps to the previous SSD is most often a clone that has been cut off. But it is
 * the real handset if a clone with the A-key took the update in its place, or if a late duplicate
 * of a report promoted an SSD that nobody made. One more update tells which.
 */
static bool
is_straggler(struct decision *d)
{
	const struct cave_state *cave = &d->subscriber->cave;
	uint8_t *uses = &d->subscriber->activity.previous_ssd_uses;

	if (!d->request->has.authr || !ssd_has_previous(cave) ||
	    !is_signed_with(d, &cave->previous_ssd))
		return false;
	if (*uses == STRAGGLER_REFUSALS)
		return true;
	++*uses;
	return false;
}

void
decide_wrong_authr(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;
	bool straggles = is_straggler(d);

	tally_add(d, &d->subscriber->activity.wrong_authrs, &d->policy->guess);
	ssd_recover_from_restore(cave);
	if (straggles)
		ssd_want_update(cave, UPDATE_RECOVERY);
	if (update_is_due(d)) {
		order_ssd_update(d, (struct order){ .is_for_straggler = straggles });
		return;
	}
	/* A VLR's report has no AUTHR, so a straggler has to come to the AC itself. */
	if (ssd_has_previous(cave) && cave->ssd_holder == d->peer->id && !d->request->has.authr)
		ssd_reclaim(cave);
	note(d, RULE_WRONG_AUTHR, "at MSCID %s", mscid_format(d->request->mscid).text);
	deny(d, TIA41_DENY_AUTHR_MISMATCH);
}

void
decide_randc_mismatch(struct decision *d)
{
	fraud_count_randc_mismatch(d);
	order_challenge(d, (struct order){ 0 });
}

/* The handset carried out a COUNT update, and the report of that was lost. */
static bool
follows_count_update(const struct cave_state *cave, struct count theirs)
{
	return cave->count_update_peer != 0 && count_drift(cave->count, theirs) == 1;
}

/* The terms of a challenge that settles COUNT. */
static struct order
adopting(const struct decision *d)
{
	return (struct order){ .adopts_count = d->request->has.count, .count = d->request->count };
}

bool
decide_count_mismatch(struct decision *d, struct count ours, bool authr_is_right)
{
	struct cave_state *cave = &d->subscriber->cave;
	struct order terms = adopting(d);
	enum action action = fraud_judge_count(d, ours, d->request->count);

	if (action == ACTION_ALLOW && authr_is_right) {
		count_settle(cave, d->request->count);
		return true;
	}
	if (action == ACTION_DENY) {
		deny(d, TIA41_DENY_COUNT_MISMATCH);
		return false;
	}
	/* A VLR that shares the SSD may have moved COUNT on without telling us. */
	bool holder_is_ahead = cave->ssd_holder == d->peer->id && !d->request->has.count_expected &&
			       (d->request->capabilities & TIA41_SSD_IS_SHARED) != 0 &&
			       count_drift(ours, d->request->count) > 0;

	terms.strikes = action != ACTION_ALLOW && !cave->count_unsure && !holder_is_ahead &&
			!follows_count_update(cave, d->request->count);
	terms.suspects = action == ACTION_UPDATE_SSD;
	order_challenge(d, terms);
	return false;
}

/* While another peer holds the SSD it owns COUNT. True once ours is as good as its. */
static bool
fetch_count(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (cave->ssd_holder == 0 || cave->ssd_holder == d->peer->id)
		return true;
	if (d->holder.state == HOLDER_NOT_ASKED) {
		d->holder.state = HOLDER_MUST_BE_ASKED;
		return false;
	}
	ssd_follow(d);
	if (d->holder.state == HOLDER_SILENT) {
		note(d, RULE_COUNT_UNKNOWN, "the peer that held the SSD did not answer");
		order_challenge(d, adopting(d));
		return false;
	}
	count_settle(cave, d->holder.count);
	return true;
}

/* True if the access may go on. */
static bool
judge_count(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;
	int drift = count_drift(cave->count, d->request->count);

	if (drift != 0 && !follows_count_update(cave, d->request->count))
		return decide_count_mismatch(d, cave->count, true);
	if (drift != 0 && fraud_on_probation(d)) {
		note(d, RULE_COUNT_MISMATCH, "one ahead after an unconfirmed update, on probation");
		order_challenge(d, adopting(d));
		return false;
	}
	count_settle(cave, d->request->count);
	return true;
}

static bool
count_update_is_due(const struct decision *d)
{
	return d->policy->count_update && sets_up_call(d->request) &&
	       !happened_within(d, d->subscriber->cave.count_ordered_at,
				d->policy->count_update_interval);
}

static void
allow(struct decision *d)
{
	enum action doubt = fraud_doubts(d);
	bool updates_count = count_update_is_due(d);
	/*
	 * Confirming a COUNT update takes no key, so a recording can move our COUNT and earn the
	 * real handset a strike. Where strikes would bar it, the update waits for a challenge.
	 */
	bool holds_back = updates_count && fraud_on_probation(d);

	add_call_keys(d);
	if (updates_count && !holds_back)
		order_count_update(d);
	if (doubt == ACTION_ALLOW)
		fraud_saw_access(d);
	if (doubt == ACTION_ALLOW && !holds_back)
		ssd_share(d);
	else
		order_challenge(d, (struct order){ .suspects = doubt == ACTION_UPDATE_SSD,
						   .updates_count = holds_back });
}

/*
 * The update is ordered whatever AUTHR and COUNT are. But only a trusted SSD and the right COUNT
 * can vouch for this call, or a recording would be served by ignoring the order.
 */
static void
update_on_access(struct decision *d)
{
	const struct cave_state *cave = &d->subscriber->cave;
	bool count_fits = count_drift(cave->count, d->request->count) == 0 ||
			  follows_count_update(cave, d->request->count) ||
			  d->policy->mode == MODE_MONITOR;
	bool trusted = ssd_is_trusted(cave);
	bool proven = trusted && fraud_doubts(d) == ACTION_ALLOW && count_fits;

	if (trusted)
		add_call_keys(d);
	if (proven)
		fraud_saw_access(d);
	order_ssd_update(d, (struct order){ .proven = proven });
}

static void
decide_signed_access(struct decision *d)
{
	if (!verify_authr(d)) {
		decide_wrong_authr(d);
		return;
	}
	if (!update_is_due(d) && !fetch_count(d))
		return;
	if (update_is_due(d))
		update_on_access(d);
	else if (judge_count(d))
		allow(d);
}

void
decide_authentication_request(struct decision *d)
{
	const struct tia41_set *request = d->request;
	bool is_signed = request->has.authr && request->has.rand && request->has.count;
	bool randc_is_wrong = request->has.randc && request->randc != cave_randc(request->rand);

	if (!admit_to_cave(d))
		return;
	if (!is_signed && (request->capabilities & TIA41_AUTH_REQUESTED) != 0) {
		note(d, RULE_MISSING_PARAMETERS, "no %s",
		     !request->has.authr  ? "AUTHR"
		     : !request->has.rand ? "RAND"
					  : "COUNT");
		deny(d, TIA41_DENY_MISSING_PARAMETERS);
	} else if (!is_signed) {
		note(d, RULE_UNSIGNED_ACCESS, "SystemAccessType %u", request->access_type);
		order_challenge(d, (struct order){ 0 });
	} else if (randc_is_wrong && d->policy->mode == MODE_ENFORCE) {
		decide_randc_mismatch(d);
	} else {
		if (randc_is_wrong)
			fraud_count_randc_mismatch(d);
		decide_signed_access(d);
	}
}
