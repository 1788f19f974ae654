/* What a VLR sends while it carries out an order, and afterwards. */
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/fraud.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"

/* The outcomes in a report; 0 for one that it does not give. */
struct outcomes {
	unsigned update, challenge;
};

/* AUTHU is made like AUTHBS, so this RANDBS would have the AC answer its own unique challenge. */
static bool
reflects_a_challenge(const struct subscriber *subscriber, uint32_t randbs)
{
	uint32_t min2 = min_min2(identity_signed_min(&subscriber->identity));

	return (uint8_t)randbs == (uint8_t)min2 &&
	       filter_may_have(subscriber->cave.given_randu, randbs >> 8);
}

void
decide_base_station_challenge(struct decision *d)
{
	struct subscriber *subscriber = d->subscriber;
	enum admission admitted = admission(d);

	if (admitted == REFUSED_HARDWARE) {
		d->fault.error = TIA41_UNRECOGNIZED_ESN;
		return;
	}
	if (admitted != ADMITTED || !subscriber->cave.has_pending) {
		note(d, RULE_UNSOLICITED, "BaseStationChallenge with no SSD update under way");
		d->fault.error = TIA41_SEQUENCE_PROBLEM;
		return;
	}
	if (reflects_a_challenge(subscriber, d->request->randbs)) {
		note(d, RULE_REPLAY, "RANDBS repeats a unique challenge");
		d->fault = (struct tia41_fault){ TIA41_UNRECOGNIZED_VALUE, TIA41_RANDBS };
		return;
	}
	struct order *order = order_outstanding(d);

	filter_add(&subscriber->cave.signed_randbs, d->request->randbs);
	if (order != NULL)
		order->authbs_given = true;
	TIA41_PUT(d->answer, authbs,
		  cave_authbs(&subscriber->cave.pending_ssd, subscriber->hardware.esn,
			      identity_signed_min(&subscriber->identity), d->request->randbs));
}

static bool
all_succeeded(struct outcomes outcomes)
{
	return outcomes.challenge == TIA41_SUCCEEDED &&
	       (outcomes.update == 0 || outcomes.update == TIA41_SUCCEEDED);
}

static void
deny_for(struct decision *d, struct outcomes outcomes)
{
	bool update_failed =
		outcomes.update != 0 && outcomes.update != TIA41_SUCCEEDED &&
		(outcomes.update == TIA41_FAILED || outcomes.challenge != TIA41_FAILED);

	deny(d, update_failed ? TIA41_DENY_SSD_UPDATE_FAILED : TIA41_DENY_CHALLENGE_FAILED);
}

static const char *
outcome_text(unsigned outcome)
{
	static const char *const texts[] = { "not reported", "not attempted", "no response",
					     "succeeded", "failed" };

	return outcome < ARRAY_LENGTH(texts) ? texts[outcome] : "unknown";
}

static void
note_outcomes(struct decision *d, enum rule rule, struct outcomes outcomes)
{
	note(d, rule, "SSD update: %s; unique challenge: %s", outcome_text(outcomes.update),
	     outcome_text(outcomes.challenge));
}

/* The handset at the asking peer has proved its key. */
static void
accept_proof(struct decision *d, const struct order *order)
{
	struct cave_state *cave = &d->subscriber->cave;

	fraud_saw_proof(d, order->mscid);
	ssd_follow(d);
	if (order->adopts_count) {
		count_settle(cave, order->count);
		cave->count_update_peer = 0;
		cave->count_unsure = order->contested && !order->strikes;
	}
}

static void
conclude_update(struct decision *d, const struct order *order, struct outcomes outcomes)
{
	const struct cave_state *cave = &d->subscriber->cave;

	if (outcomes.update == TIA41_SUCCEEDED && outcomes.challenge == TIA41_SUCCEEDED) {
		bool has_a_twin =
			order->is_for_straggler && cave->previous_was_suspect && !order->contested;
		struct count expected = cave->count;

		accept_proof(d, order);
		ssd_promote(d, order->is_for_straggler);
		note_outcomes(d, RULE_UPDATE_COMPLETED, outcomes);
		if (has_a_twin)
			fraud_strike(d, expected, order->count);
		return;
	}
	bool failed = outcomes.update == TIA41_FAILED || outcomes.challenge == TIA41_FAILED;

	note_outcomes(d, failed ? RULE_UPDATE_FAILED : RULE_UPDATE_UNANSWERED, outcomes);
	if (failed && order->is_for_straggler && !order->contested)
		ssd_forget_previous(d->subscriber);
	if (failed || !order->proven || !ssd_is_trusted(cave))
		deny_for(d, outcomes);
}

static void
conclude_challenge(struct decision *d, struct order *order, struct outcomes outcomes)
{
	struct cave_state *cave = &d->subscriber->cave;
	struct count expected = cave->count;

	if (outcomes.challenge != TIA41_SUCCEEDED) {
		note(d, RULE_CHALLENGE_FAILED, "%s", outcome_text(outcomes.challenge));
		if (outcomes.challenge == TIA41_FAILED)
			ssd_recover_from_restore(cave);
		if (outcomes.challenge == TIA41_FAILED || !order->proven)
			deny_for(d, outcomes);
		return;
	}
	/* A contested COUNT may be an impostor's: enough to replace an SSD, but not to bar. */
	if (order->contested && fraud_on_probation(d))
		order->strikes = false;
	note(d, RULE_CHALLENGE_PASSED, "at MSCID %s", mscid_format(order->mscid).text);
	accept_proof(d, order);
	if (order->strikes)
		fraud_strike(d, expected, order->count);
	if (order->suspects && !cave->ssd_suspect) {
		note(d, RULE_CLONE_SUSPECTED, "the key is right, but the access was far off");
		ssd_suspect(cave);
	}
	if (order->updates_count)
		order_count_update(d);
}

static bool
answers(const struct order *order, struct outcomes outcomes)
{
	if (order == NULL)
		return false;
	if (order->kind == ORDER_CHALLENGE)
		return outcomes.update == 0;
	/* No handset completes an update without AUTHBS, so such a success is an earlier one's. */
	return order->authbs_given || !all_succeeded(outcomes);
}

/* True if the report brings proof of the key. */
static bool
conclude_order(struct decision *d, struct outcomes outcomes)
{
	struct order *outstanding = order_outstanding(d);

	if (!answers(outstanding, outcomes)) {
		note_outcomes(d, RULE_UNSOLICITED, outcomes);
		if (!all_succeeded(outcomes))
			deny_for(d, outcomes);
		return false;
	}
	struct order order = *outstanding;

	*outstanding = (struct order){ 0 };
	if (order.kind == ORDER_SSD_UPDATE)
		conclude_update(d, &order, outcomes);
	else
		conclude_challenge(d, &order, outcomes);
	if (d->subscriber->bar != BAR_NONE)
		deny(d, TIA41_DENY_NOT_AUTHORIZED);
	return all_succeeded(outcomes);
}

/* Any other outcome leaves the update outstanding, since the handset may have carried it out. */
static void
conclude_count_update(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (cave->count_update_peer != d->peer->id) {
		note(d, RULE_UNSOLICITED, "a COUNT update that is not outstanding");
		return;
	}
	cave->count = count_next(cave->count);
	cave->count_update_peer = 0;
}

void
decide_status_report(struct decision *d)
{
	const struct tia41_set *report = d->request;
	struct outcomes outcomes = { report->ssd_report, report->challenge_report };
	bool has_outcomes = outcomes.update != 0 || outcomes.challenge != 0;

	if (!admit_to_cave(d))
		return;
	/* A device that failed its challenge is not the one whose COUNT we keep. */
	if (report->count_report == TIA41_SUCCEEDED && outcomes.challenge != TIA41_FAILED)
		conclude_count_update(d);
	if (has_outcomes && conclude_order(d, outcomes))
		ssd_share(d);
}

/* The VLR checked COUNT against its own, which is the one that matters if it holds the SSD. */
static void
decide_reported_count(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;
	bool from_holder = cave->ssd_holder == d->peer->id;

	if (from_holder && d->request->has.count_expected)
		cave->count = d->request->count_expected;
	if (!d->request->has.count || d->request->count.value == cave->count.value ||
	    (cave->ssd_holder != 0 && !from_holder)) {
		note(d, RULE_COUNT_MISMATCH, "reported by the VLR alone");
		order_challenge(d, (struct order){ .adopts_count = d->request->has.count,
						   .count = d->request->count });
	} else if (decide_count_mismatch(d, cave->count, from_holder)) {
		ssd_share(d);
	}
}

void
decide_failure_report(struct decision *d)
{
	unsigned type = d->request->report_type;

	if (!admit_to_cave(d))
		return;
	switch (type) {
	case TIA41_REPORT_ESN_MISMATCH:
		note(d, RULE_WRONG_HARDWARE, "reported by the VLR");
		deny(d, TIA41_DENY_NOT_AUTHORIZED);
		break;
	case TIA41_REPORT_MISSING_PARAMETERS:
		note(d, RULE_MISSING_PARAMETERS, "reported by the VLR");
		deny(d, TIA41_DENY_MISSING_PARAMETERS);
		break;
	case TIA41_REPORT_TERMINAL_TYPE_MISMATCH:
		note(d, RULE_FAILURE_REPORTED, "terminal type mismatch");
		deny(d, TIA41_DENY_TERMINAL_TYPE_MISMATCH);
		break;
	case TIA41_REPORT_RANDC_MISMATCH:
		decide_randc_mismatch(d);
		break;
	case TIA41_REPORT_AUTHR_MISMATCH:
		decide_wrong_authr(d);
		break;
	case TIA41_REPORT_COUNT_MISMATCH:
		decide_reported_count(d);
		break;
	case TIA41_REPORT_SSD_UPDATE_FAILED:
		conclude_order(d, (struct outcomes){ .update = TIA41_FAILED });
		break;
	case TIA41_REPORT_SSD_UPDATE_UNANSWERED:
		conclude_order(d, (struct outcomes){ .update = TIA41_NO_RESPONSE });
		break;
	case TIA41_REPORT_CHALLENGE_FAILED:
		conclude_order(d, (struct outcomes){ .challenge = TIA41_FAILED });
		break;
	case TIA41_REPORT_CHALLENGE_UNANSWERED:
		conclude_order(d, (struct outcomes){ .challenge = TIA41_NO_RESPONSE });
		break;
	case TIA41_REPORT_COUNT_UPDATE_UNANSWERED:
		note(d, RULE_FAILURE_REPORTED, "COUNT update unanswered");
		break;
	default:
		note(d,
		     type == TIA41_REPORT_UNSOLICITED_BS_CHALLENGE ? RULE_UNSOLICITED
								   : RULE_FAILURE_REPORTED,
		     "ReportType %u", type);
		order_challenge(d, (struct order){ 0 });
	}
}
