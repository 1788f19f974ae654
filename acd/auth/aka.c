#include "acd/auth/aka.h"

#include <inttypes.h>

#include "acd/auth/admission.h"
#include "acd/auth/sqn.h"

static void
meet_stranded_card(struct decision *d, uint64_t card_seq)
{
	struct sqn_reach *reach = &d->subscriber->aka.reach;
	uint64_t ours = sqn_last(d->subscriber);

	if (reach->state == REACH_RESET_WANTED) {
		sqn_bring_back(d->subscriber);
		note(d, RULE_SQN_RESET, "from SEQ %" PRIu64 " to %" PRIu64, ours,
		     sqn_last(d->subscriber));
		return;
	}
	reach->state = REACH_RAN_AHEAD;
	note(d, RULE_SQN_OUT_OF_REACH, "the card is at SEQ %" PRIu64 ", and the AC at %" PRIu64,
	     card_seq, ours);
}

/* TS 33.102, 6.3.5. An old AUTS can be replayed, so by itself it never lowers the counter. */
static enum aka_refusal
resynchronise(struct decision *d, struct aka *aka)
{
	const struct threshold *resync = &d->policy->resync;
	uint64_t ours = sqn_last(d->subscriber), card_sqn;
	enum auth_error error =
		aka_open_auts(aka, &d->request->aka_rand, &d->request->auts, &card_sqn);

	if (error == AUTH_BAD_MAC) {
		note(d, RULE_AKA_BAD_AUTS, "MAC-S does not verify");
		return AKA_BAD_AUTS;
	}
	if (error != AUTH_OK)
		return AKA_FAILED;
	sqn_follow_card(d->subscriber, aka_seq(card_sqn));
	if (sqn_may_be_out_of_reach(d->subscriber)) {
		meet_stranded_card(d, aka_seq(card_sqn));
		return AKA_GRANTED;
	}
	d->subscriber->aka.reach.state = REACH_IN_STEP;
	note(d, RULE_AKA_RESYNC, "the card is at SEQ %" PRIu64 ", the AC was at %" PRIu64,
	     aka_seq(card_sqn), ours);
	if (tally_add(d, &d->subscriber->activity.resynchronisations, resync))
		note(d, RULE_AKA_RESYNC_REPEATED, "%u within %u s", resync->limit, resync->window);
	return AKA_GRANTED;
}

static uint16_t
amf_for(uint16_t stored, enum amf_use use)
{
	if (use == AMF_AS_STORED)
		return stored;
	return (uint16_t)(use == AMF_SEPARATED ? stored | AKA_SEPARATION_BIT
					       : stored & ~AKA_SEPARATION_BIT);
}

static enum aka_refusal
make_vectors(struct decision *d, struct aka *aka, struct aka_batch *batch)
{
	uint64_t seq;

	if (sqn_last(d->subscriber) == AKA_SEQ_MAX) {
		note(d, RULE_SQN_EXHAUSTED, "SQN does not wrap");
		return AKA_FAILED;
	}
	batch->count = sqn_take(d->subscriber, batch->count, &seq);
	for (size_t i = 0; i < batch->count; i++) {
		struct aka_rand rand;

		random_fill(d->random, &rand, sizeof(rand));
		if (aka_make_vector(aka, &rand, aka_sqn(seq + i, batch->ind),
				    amf_for(d->subscriber->aka.amf, batch->amf),
				    &batch->vectors[i]) != AUTH_OK)
			return AKA_FAILED;
	}
	return AKA_GRANTED;
}

enum aka_refusal
admit_to_aka(struct decision *d)
{
	if (admission(d) != ADMITTED)
		return AKA_NOT_ADMITTED;
	if (!subscriber_has_k(d->subscriber)) {
		note(d, RULE_NO_CREDENTIAL, "no K");
		return AKA_NO_KEY;
	}
	return AKA_GRANTED;
}

bool
admit_to_domain(struct decision *d, enum domain domain)
{
	if (!subscriber_is_barred_from(d->subscriber, domain))
		return true;
	note(d, RULE_BARRED, "from %s", domain == DOMAIN_CS ? "circuits" : "packet data");
	return false;
}

enum aka_refusal
decide_vectors(struct decision *d, struct aka *aka, struct aka_batch *batch)
{
	enum aka_refusal refusal = admit_to_aka(d);

	if (refusal != AKA_GRANTED)
		return refusal;
	if (aka_select(aka, &d->subscriber->aka.credentials) != AUTH_OK)
		return AKA_FAILED;
	if (d->request->has.auts)
		refusal = resynchronise(d, aka);
	return refusal == AKA_GRANTED ? make_vectors(d, aka, batch) : refusal;
}

bool
decide_aka_report(struct decision *d, enum tia41_aka_report report)
{
	static const char *const failures[] = {
		[TIA41_AKA_RES_MISMATCH] = "RES did not match",
		[TIA41_AKA_NETWORK_REJECTED] = "the card rejected the network",
		[TIA41_AKA_NO_RESPONSE] = "no response",
	};

	if (admission(d) != ADMITTED)
		return false;
	if (report == TIA41_AKA_SUCCEEDED)
		grant(d);
	else
		note(d, RULE_AKA_FAILED, "%s", failures[report]);
	return report == TIA41_AKA_SUCCEEDED;
}
