/* AuthenticationStatusReport: how the orders that a peer was given have ended. */
#include "acd/auth/admission.h"
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/evidence/clone.h"
#include "acd/auth/cave/evidence/doubts.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"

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

static void
note_failure(struct decision *d, struct outcomes outcomes, bool was_silent)
{
	if (outcomes.update == 0)
		note(d, RULE_CHALLENGE_FAILED, "%s", outcome_text(outcomes.challenge));
	else
		note_outcomes(d, was_silent ? RULE_UPDATE_UNANSWERED : RULE_UPDATE_FAILED,
			      outcomes);
}

/* A peer learns AUTHU with RANDU, so only where the subscriber has been is its word taken. */
static void
accept_pass(struct decision *d, const struct orders *orders)
{
	struct cave_state *cave = &d->subscriber->cave;

	grant(d);
	if (peer_is_visited(d)) {
		cave->watches = 0;
		doubts_remember_place(d, orders->mscid);
		ssd_follow(d);
	}
	clone_conclude(d, orders->terms);
	count_conclude(cave, orders->terms);
}

/* The holder moves COUNT on without telling us. */
static bool
is_count_stale(const struct decision *d, const struct orders *orders)
{
	return d->subscriber->cave.ssd_holder == d->peer->id &&
	       orders->terms.on_count == COUNT_KEPT;
}

static void
share(struct decision *d, const struct orders *orders)
{
	struct cave_state *cave = &d->subscriber->cave;

	cave->count_unsure |= is_count_stale(d, orders);
	ssd_share(d);
}

/* Nobody is served on the previous SSD. Only a device with the A-key can take the update. */
static void
straggler_passed(struct decision *d, const struct orders *orders, struct outcomes outcomes UNUSED)
{
	struct terms terms = orders->terms;

	note(d, RULE_CHALLENGE_PASSED, "at MSCID %s, perhaps under the previous SSD",
	     mscid_format(orders->mscid).text);
	if (terms.shows == SHOWS_FORK_IF_REPEATED) {
		terms.shows = SHOWS_FORK;
		order_again(d, ORDER_STRAGGLER_CHALLENGE, terms);
		return;
	}
	clone_conclude(d, terms);
	terms.shows = 0;
	if (d->subscriber->bar != BAR_NONE)
		deny(d, TIA41_DENY_NOT_AUTHORIZED);
	else
		order_again(d, ORDER_SSD_UPDATE, terms);
}

static void
challenge_passed(struct decision *d, const struct orders *orders, struct outcomes outcomes UNUSED)
{
	note(d, RULE_CHALLENGE_PASSED, "at MSCID %s", mscid_format(orders->mscid).text);
	orders_reported(d, true);
	accept_pass(d, orders);
	/* A holder that still has the SSD knows COUNT better than we do. */
	if (!is_count_stale(d, orders) || (d->request->capabilities & TIA41_SSD_IS_SHARED) == 0)
		share(d, orders);
}

/* Anyone can draw an offer, and any peer can claim that it was taken. That one awaits an AUTHR. */
static void
update_passed(struct decision *d, const struct orders *orders, struct outcomes outcomes)
{
	struct cave_state *cave = &d->subscriber->cave;
	bool was_due = cave->update_cause != UPDATE_NOT_DUE;

	note_outcomes(d, RULE_UPDATE_COMPLETED, outcomes);
	orders_reported(d, true);
	if (!was_due) {
		grant(d);
		if (peer_is_visited(d))
			count_conclude(cave, orders->terms);
		return;
	}
	ssd_promote(d, SSD_UPDATE_REPORTED);
	accept_pass(d, orders);
	share(d, orders);
}

/* It is a repeat, or it is late, or the VLR made the challenge itself. */
static void
unsolicited_pass(struct decision *d, const struct orders *orders, struct outcomes outcomes)
{
	note_outcomes(d, RULE_UNSOLICITED, outcomes);
	/* It may be a straggler's pass again, because the offer that answered it was lost. */
	if (outcomes.update == 0 && (orders->open_kinds & ORDER_SSD_UPDATE) != 0 &&
	    orders->terms.on_silence != SILENCE_SERVES)
		order_again(d, ORDER_SSD_UPDATE, orders->terms);
}

static void
refuse(struct decision *d, const struct orders *orders, struct outcomes outcomes)
{
	orders_reported(d, false);
	if (orders->open_kinds != 0)
		count_saw_refusal(d);
	deny_for(d, outcomes);
}

static void
failed(struct decision *d, const struct orders *orders, struct outcomes outcomes)
{
	if (orders->open_kinds == 0) {
		note_outcomes(d, RULE_UNSOLICITED, outcomes);
	} else {
		note_failure(d, outcomes, false);
		ssd_recover(&d->subscriber->cave);
	}
	refuse(d, orders, outcomes);
}

/* Of several kinds, the one to repeat. Any handset with the A-key can take an update. */
static enum order_kind
strictest(unsigned kinds)
{
	return (kinds & ORDER_SSD_UPDATE) != 0  ? ORDER_SSD_UPDATE
	       : (kinds & ORDER_CHALLENGE) != 0 ? ORDER_CHALLENGE
						: ORDER_STRAGGLER_CHALLENGE;
}

static void
unanswered(struct decision *d, const struct orders *orders, struct outcomes outcomes)
{
	struct terms terms = orders->terms;

	if (orders->open_kinds == 0)
		note_outcomes(d, RULE_UNSOLICITED, outcomes);
	else
		note_failure(d, outcomes, true);
	if (terms.on_silence == SILENCE_SERVES && ssd_is_trusted(&d->subscriber->cave)) {
		orders_reported(d, false);
	} else if (terms.on_silence == SILENCE_REPEATS && orders->open_kinds != 0) {
		terms.on_silence = SILENCE_DENIES;
		order_again(d, strictest(orders->open_kinds), terms);
	} else {
		refuse(d, orders, outcomes);
	}
}

enum report {
	REPORT_FAILED,
	REPORT_SILENCE,
	REPORT_CHALLENGE_PASSED,
	REPORT_UPDATE_PASSED,
};

#define ANY_ORDERS 0

/* The first row that fits decides. */
static const struct row {
	enum report report;
	unsigned needs_open; /* an enum order_kind */
	void (*conclude)(struct decision *d, const struct orders *orders, struct outcomes outcomes);
} rows[] = {
	{ REPORT_FAILED, ANY_ORDERS, failed },
	{ REPORT_SILENCE, ANY_ORDERS, unanswered },
	{ REPORT_CHALLENGE_PASSED, ORDER_STRAGGLER_CHALLENGE, straggler_passed },
	{ REPORT_CHALLENGE_PASSED, ORDER_CHALLENGE, challenge_passed },
	{ REPORT_CHALLENGE_PASSED, ANY_ORDERS, unsolicited_pass },
	{ REPORT_UPDATE_PASSED, ORDER_SSD_UPDATE, update_passed },
	{ REPORT_UPDATE_PASSED, ANY_ORDERS, unsolicited_pass },
};

static enum report
report_of(struct outcomes outcomes)
{
	if (outcomes.update == TIA41_FAILED || outcomes.challenge == TIA41_FAILED)
		return REPORT_FAILED;
	if (outcomes.challenge == TIA41_SUCCEEDED && outcomes.update == 0)
		return REPORT_CHALLENGE_PASSED;
	if (outcomes.challenge == TIA41_SUCCEEDED && outcomes.update == TIA41_SUCCEEDED)
		return REPORT_UPDATE_PASSED;
	return REPORT_SILENCE;
}

void
conclude_orders(struct decision *d, struct outcomes outcomes)
{
	struct orders orders = orders_at_peer(d);
	enum report report = report_of(outcomes);
	unsigned open = orders.open_kinds;
	const struct row *row = rows;

	/* No handset completes an update without AUTHBS, so such a success is an earlier one's. */
	if (d->subscriber->cave.update_stage != UPDATE_SIGNED)
		open &= ~(unsigned)ORDER_SSD_UPDATE;
	while (row->report != report || (row->needs_open & ~open) != 0)
		row++;
	row->conclude(d, &orders, outcomes);
}

void
decide_status_report(struct decision *d)
{
	const struct tia41_set *report = d->request;
	struct outcomes outcomes = { report->ssd_report, report->challenge_report };

	if (!admit_to_cave(d, orders_switch(d)))
		return;
	/*
	 * A device that failed its challenge is not the one whose COUNT we keep. Any outcome but
	 * success leaves the update outstanding, since the handset may have carried it out.
	 */
	if (report->count_report == TIA41_SUCCEEDED && outcomes.challenge != TIA41_FAILED)
		count_conclude_update(d);
	if (outcomes.update != 0 || outcomes.challenge != 0)
		conclude_orders(d, outcomes);
}
