/* A VLR carrying out the AC's orders, and reporting on them. */
#include <inttypes.h>

#include "tools/acsim/network/vlr.h"

/* An answer to a report can hold more orders, but not without end. */
#define MAX_ROUNDS 8

bool
session_ask(struct session *session, enum tia41_operation operation,
	    const struct tia41_set *parameters, struct answer *answer)
{
	bool is_answered = world_invoke(session->vlr, operation, parameters, answer);

	session->verdict.ac_was_asked |= answer->was_asked;
	if (!is_answered)
		session->verdict.cause =
			answer->has_come ? CAUSE_RETURN_ERROR : CAUSE_SIGNALLING_LOST;
	return is_answered;
}

/* The device that an order is about to reach, if there is one. The ladder turns to it. */
static struct handset *
address_order(struct session *session)
{
	if (session->listener != NULL && session->listener != session->handset) {
		session->verdict.was_covered = true;
		world_focus(session->vlr, session->listener->name);
	}
	return session->listener;
}

static bool
will_show_key(const struct handset *listener)
{
	return listener != NULL && !listener->is_careful;
}

enum tia41_outcome
session_challenge(struct session *session, uint32_t randu, struct signature authu)
{
	const struct handset *listener = address_order(session);

	session->verdict.challenged = true;
	if (!on_air(session->vlr, VLR_TO_HANDSET, "Unique Challenge", "RANDU=%06" PRIX32, randu) ||
	    !will_show_key(listener))
		return TIA41_NO_RESPONSE;
	struct signature answer = handset_answer_challenge(listener, randu);

	if (!on_air(session->vlr, HANDSET_TO_VLR, "Challenge Response", "AUTHU=%05" PRIX32,
		    answer.value))
		return TIA41_NO_RESPONSE;
	if (!signature_equal(answer, authu))
		return TIA41_FAILED;
	session->verdict.sender_passed |= listener == session->handset;
	return TIA41_SUCCEEDED;
}

enum tia41_outcome
session_update_count(struct session *session)
{
	struct visitor *visitor = session->visitor;
	struct handset *listener = address_order(session);

	visitor->count_unconfirmed = true;
	if (!on_air(session->vlr, VLR_TO_HANDSET, "Parameter Update", "%s", "") || listener == NULL)
		return TIA41_NO_RESPONSE;
	listener->count = count_next(listener->count);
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
	struct handset *listener = address_order(session);
	uint32_t randbs = random_u32(&vlr->world->random);
	struct signature authbs;

	if (!on_air(vlr, VLR_TO_HANDSET, "SSD Update", "RANDSSD=%014" PRIX64,
		    load_be(randssd.octets, sizeof(randssd))) ||
	    !will_show_key(listener) ||
	    !on_air(vlr, HANDSET_TO_VLR, "Base Station Challenge", "RANDBS=%08" PRIX32, randbs) ||
	    !sign(session, context, randbs, &authbs) ||
	    !on_air(vlr, VLR_TO_HANDSET, "Challenge Confirmation", "AUTHBS=%05" PRIX32,
		    authbs.value))
		return TIA41_NO_RESPONSE;
	bool accepted = handset_update_ssd(listener, randssd, randbs, authbs);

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
	if (!orders->has.ssd || !orders->has.count || orders->has.randssd ||
	    orders->has.deny_access)
		return;
	visitor->has_ssd = true;
	visitor->ssd = orders->ssd;
	visitor->count = orders->count;
	visitor->count_unconfirmed = false;
}

/* Carries out one answer's orders, and gives the report on them. */
static struct tia41_set
run_orders(struct session *session, struct tia41_set *orders)
{
	struct tia41_set report = session_parameters(session);

	if (orders->has.randssd) {
		run_update(session, orders, &report);
	} else if (orders->has.randu) {
		session->verdict.was_doubted = true;
		TIA41_PUT(&report, challenge_report,
			  (uint8_t)session_challenge(session, orders->randu, orders->authu));
	}
	bool is_proven = !report.has.challenge_report || report.challenge_report == TIA41_SUCCEEDED;

	if (orders->has.update_count)
		TIA41_PUT(
			&report, count_report,
			(uint8_t)(is_proven ? session_update_count(session) : TIA41_NOT_ATTEMPTED));
	return report;
}

bool
session_obey(struct session *session, struct tia41_set orders)
{
	for (unsigned round = 0;; round++) {
		take_ssd(session->visitor, &orders);
		if (orders.has.deny_access)
			break;
		if (!orders.has.randssd && !orders.has.randu && !orders.has.update_count)
			return true;
		if (round == MAX_ROUNDS)
			break;
		struct tia41_set report = run_orders(session, &orders);
		struct answer answer;

		/* A verdict is owed only on a challenge; a COUNT update holds up no call. */
		if (!session_ask(session, TIA41_ASREPORT, &report, &answer))
			return !report.has.challenge_report;
		orders = answer.set;
	}
	session->verdict.denied = true;
	session->verdict.cause = orders.has.deny_access ? CAUSE_DENY_ACCESS : CAUSE_ENDLESS_ORDERS;
	session->verdict.deny_access = orders.deny_access;
	return false;
}
