/* A VLR carrying out the AC's orders, and reporting on them. */
#include <inttypes.h>

#include "tools/acsim/network/vlr.h"

/* An answer to a report can hold more orders, but not without end. */
#define MAX_ROUNDS 4

enum tia41_outcome
session_challenge(struct session *session, uint32_t randu, struct signature authu)
{
	struct signature answer = handset_answer_challenge(session->handset, randu);

	session->verdict.challenged = true;
	if (!on_air(session->vlr, VLR_TO_HANDSET, "Unique Challenge", "RANDU=%06" PRIX32, randu) ||
	    !on_air(session->vlr, HANDSET_TO_VLR, "Challenge Response", "AUTHU=%05" PRIX32,
		    answer.value))
		return TIA41_NO_RESPONSE;
	return signature_equal(answer, authu) ? TIA41_SUCCEEDED : TIA41_FAILED;
}

enum tia41_outcome
session_update_count(struct session *session)
{
	struct visitor *visitor = session->visitor;

	visitor->count_unconfirmed = true;
	if (!on_air(session->vlr, VLR_TO_HANDSET, "Parameter Update", "%s", ""))
		return TIA41_NO_RESPONSE;
	session->handset->count = count_next(session->handset->count);
	if (!on_air(session->vlr, HANDSET_TO_VLR, "Update Confirmation", "%s", ""))
		return TIA41_NO_RESPONSE;
	visitor->count = count_next(visitor->count);
	visitor->count_unconfirmed = false;
	return TIA41_SUCCEEDED;
}

enum tia41_outcome
session_update_ssd(struct session *session, struct randssd randssd,
		   bool (*sign)(struct session *session, const void *context, uint32_t randbs,
				struct signature *authbs),
		   const void *context)
{
	struct vlr *vlr = session->vlr;
	uint32_t randbs = random_u32(&vlr->world->random);
	struct signature authbs;

	if (!on_air(vlr, VLR_TO_HANDSET, "SSD Update", "RANDSSD=%014" PRIX64,
		    load_be(randssd.octets, sizeof(randssd))) ||
	    !on_air(vlr, HANDSET_TO_VLR, "Base Station Challenge", "RANDBS=%08" PRIX32, randbs) ||
	    !sign(session, context, randbs, &authbs) ||
	    !on_air(vlr, VLR_TO_HANDSET, "Challenge Confirmation", "AUTHBS=%05" PRIX32,
		    authbs.value))
		return TIA41_NO_RESPONSE;
	bool accepted = handset_update_ssd(session->handset, randssd, randbs, authbs);

	if (!on_air(vlr, HANDSET_TO_VLR,
		    accepted ? "SSD Update Confirmation" : "SSD Update Rejection", "%s", ""))
		return TIA41_NO_RESPONSE;
	return accepted ? TIA41_SUCCEEDED : TIA41_FAILED;
}

/* With the new SSD if the orders have it, or else by asking the AC. */
static bool
sign_for_network(struct session *session, const void *context, uint32_t randbs,
		 struct signature *authbs)
{
	const struct tia41_set *orders = context;
	const struct handset *handset = session->handset;
	struct tia41_set request = { 0 };
	struct answer answer;

	if (orders->has.ssd) {
		*authbs = cave_authbs(&orders->ssd, handset->esn, handset->min, randbs);
		return true;
	}
	TIA41_PUT(&request, esn, handset->esn);
	TIA41_PUT(&request, min, handset->min);
	TIA41_PUT(&request, randbs, randbs);
	bool ok = world_invoke(session->vlr, TIA41_BSCHALL, &request, &answer);

	*authbs = answer.set.authbs;
	return ok;
}

static void
run_update(struct session *session, struct tia41_set *orders, struct tia41_set *report)
{
	const struct handset *handset = session->handset;

	if (orders->has.ssd) {
		TIA41_PUT(orders, randu,
			  random_u32(&session->vlr->world->random) & CAVE_RANDU_MASK);
		TIA41_PUT(orders, authu,
			  cave_authu(&orders->ssd, handset->esn, handset->min, orders->randu));
	}
	session->visitor->has_ssd = false;
	TIA41_PUT(report, ssd_report,
		  (uint8_t)session_update_ssd(session, orders->randssd, sign_for_network, orders));
	TIA41_PUT(report, challenge_report,
		  (uint8_t)(report->ssd_report == TIA41_SUCCEEDED
				    ? session_challenge(session, orders->randu, orders->authu)
				    : TIA41_NOT_ATTEMPTED));
	session->verdict.ssd_updated = report->challenge_report == TIA41_SUCCEEDED;
}

static void
take_ssd(struct visitor *visitor, const struct tia41_set *orders)
{
	if (orders->has.ssd_not_shared)
		visitor->has_ssd = false;
	if (!orders->has.ssd || !orders->has.count || orders->has.randssd)
		return;
	visitor->has_ssd = true;
	visitor->ssd = orders->ssd;
	visitor->count = orders->count;
	visitor->count_unconfirmed = false;
}

bool
session_obey(struct session *session, struct tia41_set orders)
{
	for (unsigned round = 0; round < MAX_ROUNDS && !orders.has.deny_access; round++) {
		struct tia41_set report = session_parameters(session);
		struct answer answer;

		take_ssd(session->visitor, &orders);
		if (orders.has.randssd)
			run_update(session, &orders, &report);
		else if (orders.has.randu)
			TIA41_PUT(&report, challenge_report,
				  (uint8_t)session_challenge(session, orders.randu, orders.authu));
		else if (!orders.has.update_count)
			return true;
		bool is_proven =
			!report.has.challenge_report || report.challenge_report == TIA41_SUCCEEDED;

		if (orders.has.update_count)
			TIA41_PUT(&report, count_report,
				  (uint8_t)(is_proven ? session_update_count(session)
						      : TIA41_NOT_ATTEMPTED));
		/*
		 * A verdict is owed only on a challenge; a COUNT update does not hold up the call.
		 */
		if (!world_invoke(session->vlr, TIA41_ASREPORT, &report, &answer))
			return !report.has.challenge_report;
		orders = answer.set;
	}
	session->verdict.denied = true;
	return false;
}
