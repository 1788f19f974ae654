/*
 * AuthenticationFailureReport: a VLR has found fault with an access, which the AC does not see. A
 * report alone is noise. Only the peer that holds the SSD can have checked AUTHR and COUNT.
 */
#include "acd/auth/admission.h"
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/evidence/doubts.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"

static bool
is_from_holder(const struct decision *d)
{
	return d->subscriber->cave.ssd_holder == d->peer->id;
}

/* The device may have the previous SSD, or zero. Only the AC can tell, so it must come here next.
 */
static void
reported_authr(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	doubts_count_wrong_authr(d);
	if (is_from_holder(d))
		ssd_recover(cave);
	if (ssd_update_is_due(d)) {
		order_ssd_update(d, terms_for_stranger(d, SILENCE_DENIES));
		return;
	}
	if (is_from_holder(d)) {
		ssd_reclaim(cave);
		cave->recalled_at = d->now;
	}
	note(d, RULE_WRONG_AUTHR, "at MSCID %s", mscid_format(d->request->mscid).text);
	deny(d, TIA41_DENY_AUTHR_MISMATCH);
}

static void
reported_count(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;
	struct terms terms = { .on_silence = SILENCE_REPEATS };

	if (is_from_holder(d) && d->request->has.count_expected)
		cave->count = d->request->count_expected;
	if (!is_from_holder(d) || !d->request->has.count || ssd_update_is_due(d)) {
		note(d, RULE_COUNT_MISMATCH, "reported by the VLR alone");
		order_proof(d, SILENCE_REPEATS);
		return;
	}
	/* Without the holder's own COUNT, or after a lost report, there is no telling who is right.
	 */
	if (!d->request->has.count_expected || count_fits(cave, d->request->count))
		cave->count_unsure = true;
	switch (count_judge_mismatch(d, &terms)) {
	case ACTION_ALLOW:
		count_settle(cave, d->request->count);
		grant(d);
		ssd_share(d);
		break;
	case ACTION_DENY:
		deny(d, TIA41_DENY_COUNT_MISMATCH);
		break;
	default:
		order_challenge(d, terms);
	}
}

static void
reported_randc(struct decision *d)
{
	doubts_count_randc_mismatch(d);
	order_proof(d, SILENCE_REPEATS);
}

/* By ReportType. A row has a function, or the outcomes of an order, or a rule to note. */
static const struct row {
	void (*decide)(struct decision *d);
	struct outcomes outcomes;
	enum rule rule;
	const char *evidence;
	enum tia41_deny_access denial; /* 0 for none */
} rows[] = {
	[TIA41_REPORT_RANDC_MISMATCH] = { reported_randc },
	[TIA41_REPORT_AUTHR_MISMATCH] = { reported_authr },
	[TIA41_REPORT_COUNT_MISMATCH] = { reported_count },
	[TIA41_REPORT_SSD_UPDATE_FAILED] = { .outcomes.update = TIA41_FAILED },
	[TIA41_REPORT_SSD_UPDATE_UNANSWERED] = { .outcomes.update = TIA41_NO_RESPONSE },
	[TIA41_REPORT_CHALLENGE_FAILED] = { .outcomes.challenge = TIA41_FAILED },
	[TIA41_REPORT_CHALLENGE_UNANSWERED] = { .outcomes.challenge = TIA41_NO_RESPONSE },
	[TIA41_REPORT_COUNT_UPDATE_UNANSWERED] = { .rule = RULE_FAILURE_REPORTED,
						   "COUNT update unanswered" },
	[TIA41_REPORT_ESN_MISMATCH] = { .rule = RULE_WRONG_HARDWARE,
					"reported by the VLR",
					TIA41_DENY_NOT_AUTHORIZED },
	[TIA41_REPORT_MISSING_PARAMETERS] = { .rule = RULE_MISSING_PARAMETERS,
					      "reported by the VLR",
					      TIA41_DENY_MISSING_PARAMETERS },
	[TIA41_REPORT_TERMINAL_TYPE_MISMATCH] = { .rule = RULE_FAILURE_REPORTED,
						  "terminal type mismatch",
						  TIA41_DENY_TERMINAL_TYPE_MISMATCH },
};

void
decide_failure_report(struct decision *d)
{
	unsigned type = d->request->report_type;
	const struct row *row = &rows[type < ARRAY_LENGTH(rows) ? type : 0];
	bool ends_an_order = row->outcomes.update != 0 || row->outcomes.challenge != 0;

	if (!admit_to_cave(d, ends_an_order ? orders_switch(d) : d->request->mscid))
		return;
	if (row->decide != NULL) {
		row->decide(d);
	} else if (ends_an_order) {
		conclude_orders(d, row->outcomes);
	} else if (row->evidence != NULL) {
		note(d, row->rule, "%s", row->evidence);
		if (row->denial != 0)
			deny(d, row->denial);
	} else {
		note(d,
		     type == TIA41_REPORT_UNSOLICITED_BS_CHALLENGE ? RULE_UNSOLICITED
								   : RULE_FAILURE_REPORTED,
		     "ReportType %u", type);
		order_proof(d, SILENCE_REPEATS);
	}
}
