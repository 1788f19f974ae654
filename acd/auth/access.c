/* AuthenticationRequest: a handset wants service. */
#include "acd/auth/cave.h"
#include "acd/auth/fraud.h"
#include "acd/auth/orders.h"
#include "acd/auth/ssd.h"
#include "libauth/crypto/secret.h"

/* Fewer would let a cut-off clone reopen the update; see recover_false_promotion(). */
#define PREVIOUS_SSD_USES 3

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
is_signed_with(const struct decision *d, const struct ssd *ssd)
{
	return signature_equal(d->request->authr,
			       cave_authr(ssd, signed_access(d->subscriber, d->request)));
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

static void
add_call_keys(struct decision *d)
{
	bool encrypts = (d->request->capabilities & TIA41_CAN_ENCRYPT_SIGNALING) != 0;
	bool masks = (d->request->capabilities & TIA41_CAN_VOICE_PRIVACY) != 0;
	struct call_keys keys;

	if (!sets_up_call(d->request) || !(encrypts || masks))
		return;
	cave_call_keys(&d->subscriber->cave.ssd, signed_access(d->subscriber, d->request), &keys);
	if (encrypts)
		TIA41_PUT(d->answer, smekey, keys.cmea_key);
	if (masks)
		TIA41_PUT(d->answer, plcm, keys.private_long_code_mask);
	SECRET_WIPE(keys);
}

/*
 * A report cannot say which update it is about, so a late duplicate can promote an SSD that the
 * handset never made. It shows as a handset that keeps to the previous SSD while nobody uses the
 * new one. Making the new one pending again costs a handset that does have it nothing.
 */
static void
recover_false_promotion(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (!secret_is_zero(&cave->previous_ssd, sizeof(cave->previous_ssd)) &&
	    is_signed_with(d, &cave->previous_ssd) &&
	    ++d->subscriber->activity.previous_ssd_uses > PREVIOUS_SSD_USES)
		ssd_demote(cave);
}

/* True if AUTHR is right under the current SSD, which this may first have to put right. */
static bool
verify_authr(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (!is_signed_with(d, &cave->ssd)) {
		/* 18 bits can be guessed, and a lucky guess must not strand the real handset. */
		if (!cave->has_pending || fraud_is_guessing(d) ||
		    !is_signed_with(d, &cave->pending_ssd)) {
			recover_false_promotion(d);
			return false;
		}
		ssd_promote(d);
		cave->count_unsure = true; /* the lost report would have settled COUNT too */
		note(d, RULE_UPDATE_COMPLETED, "its report was lost, but AUTHR shows it");
	}
	ssd_confirm(d->subscriber);
	return true;
}

void
decide_wrong_authr(struct decision *d)
{
	tally_add(d, &d->subscriber->activity.wrong_authrs, &d->policy->guess);
	if (update_is_due(d)) {
		order_ssd_update(d, false);
		return;
	}
	note(d, RULE_WRONG_AUTHR, "at MSCID %s", mscid_format(d->request->mscid).text);
	deny(d, TIA41_DENY_AUTHR_MISMATCH);
}

void
decide_randc_mismatch(struct decision *d)
{
	fraud_count_randc_mismatch(d);
	order_challenge(d, (struct order){ 0 });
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

	terms.strikes = action != ACTION_ALLOW && !cave->count_unsure && !holder_is_ahead;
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

	if (drift != 0 && !(drift == 1 && cave->count_update_peer != 0))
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

/* The update is ordered whatever AUTHR is, but only a trusted SSD can vouch for this call. */
static void
update_on_access(struct decision *d)
{
	bool trusted = ssd_is_trusted(&d->subscriber->cave);
	bool proven = trusted && fraud_doubts(d) == ACTION_ALLOW;

	if (trusted)
		add_call_keys(d);
	if (proven)
		fraud_saw_access(d);
	order_ssd_update(d, proven);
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
