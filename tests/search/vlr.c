/* The VLRs. They are honest: they do what the AC says, and report what they saw. */
#include <stdio.h>
#include <string.h>

#include "tests/search/model.h"

/* For one access. After so many, the VLR gives up. */
#define MAX_ORDERS_GIVEN 8

static bool
holds_ssd(const struct world *world, unsigned vlr)
{
	return vlr == SHARING_VLR && world->is_shared;
}

static void
discard_ssd(struct world *world)
{
	world->is_shared = false;
	world->shared = (struct device){ 0 };
}

static void
tell_reply(const struct step *step, const struct ac_reply *reply)
{
	const struct tia41_set *answer = &reply->answer;

	printf("\t  AC: %s%s%s%s",
	       reply->is_error           ? "error"
	       : answer->has.deny_access ? "deny"
	       : answer->has.authbs      ? "AUTHBS"
	       : answer->has.randssd     ? "update the SSD"
	       : answer->has.randu       ? "challenge"
					 : "no objection",
	       answer->has.update_count ? ", update COUNT" : "",
	       answer->has.ssd ? ", share the SSD" : "",
	       reply->withdraws_ssd ? ", withdraw the SSD" : "");
	for (const char *const *rule = reply->rules_fired; *rule != NULL; rule++)
		printf(" [%s]", *rule);
	printf("%s\n", ac_has_barred(&step->world->ac) ? " BARRED" : "");
}

static void
ask(struct step *step, unsigned vlr, enum tia41_operation operation, struct tia41_set *request,
    struct ac_reply *reply)
{
	struct world *world = step->world;
	const struct tia41_set *answer = &reply->answer;

	TIA41_PUT(request, min, THE_MIN);
	TIA41_PUT(request, esn, THE_ESN);
	if (operation == TIA41_AUTHREQ || operation == TIA41_AFREPORT)
		TIA41_PUT(request, mscid, (struct mscid){ (vlr + 1) << 8 | 1 });
	if (operation != TIA41_BSCHALL)
		TIA41_PUT(request, capabilities,
			  (uint8_t)(request->capabilities | TIA41_CAN_RUN_CAVE |
				    (holds_ssd(world, vlr) ? TIA41_SSD_IS_SHARED : 0)));
	ac_ask(&world->ac,
	       &(struct ac_question){ operation, vlr, world->now, world->ssds_made, request,
				      world->is_shared ? &world->shared.count : NULL },
	       reply);
	if (answer->has.randssd &&
	    memcmp(&answer->randssd, &world->last_randssd, sizeof(answer->randssd)) != 0) {
		world->last_randssd = answer->randssd;
		world->ssds_made++;
	}
	if (reply->withdraws_ssd)
		discard_ssd(world);
	if (step->is_told)
		tell_reply(step, reply);
}

bool
vlr_base_station_challenge(struct step *step, unsigned vlr, uint32_t randbs,
			   struct signature *authbs)
{
	struct tia41_set request = { .has.randbs = true, .randbs = randbs };
	struct ac_reply reply;

	ask(step, vlr, TIA41_BSCHALL, &request, &reply);
	*authbs = reply.answer.authbs;
	return !reply.is_error && reply.answer.has.authbs;
}

static const char *
sender_name(enum sender sender)
{
	return sender == HANDSET ? "handset" : sender == CLONE ? "clone" : "adversary";
}

static enum outcome
judge_stolen_call(const struct visit *visit, bool is_settled_alone)
{
	if (is_settled_alone)
		return GRANTED_BY_VLR_ALONE;
	if (visit->handset_passed)
		return GRANTED_BY_HANDSETS_PASS;
	if (visit->waiting == UNHEARD_REPLAYER)
		return GRANTED_UNHEARD;
	return visit->waiting == REPLAYER ? RECORDING_GRANTED : FORGERY_GRANTED;
}

static void
serve(struct step *step, struct visit *visit, bool is_settled_alone)
{
	if (visit->waiting == NOBODY)
		return;
	tell(step, "%c serves the %s%s.", vlr_name(visit->vlr), sender_name(visit->waiting),
	     is_settled_alone ? " without asking" : "");
	if (visit->waiting == HANDSET)
		step->outcomes[HANDSET_SERVED] = true;
	else if (visit->waiting != CLONE && visit->is_call)
		step->outcomes[judge_stolen_call(visit, is_settled_alone)] = true;
	visit->waiting = NOBODY;
}

/* True if the reply leaves the visit with an order. */
static bool
obey(struct step *step, struct visit *visit, const struct ac_reply *reply)
{
	struct world *world = step->world;
	const struct tia41_set *answer = &reply->answer;

	if (reply->is_error)
		return false;
	if (visit->vlr == SHARING_VLR && answer->has.ssd_not_shared)
		discard_ssd(world);
	if (visit->vlr == SHARING_VLR && answer->has.ssd) {
		world->is_shared = true;
		world->shared = (struct device){ answer->ssd, answer->count };
	}
	if (answer->has.deny_access)
		return false;
	visit->ordered_at = world->now;
	visit->updates_ssd = answer->has.randssd;
	visit->challenges = answer->has.randu;
	visit->updates_count = answer->has.update_count;
	visit->randssd = answer->randssd;
	visit->randu = answer->randu;
	visit->authu = answer->authu;
	visit->ssd_report = visit->challenge_report = visit->count_report = 0;
	if (!visit->updates_ssd && !visit->challenges)
		serve(step, visit, false);
	return (visit->updates_ssd || visit->challenges || visit->updates_count) &&
	       visit->orders_given++ < MAX_ORDERS_GIVEN;
}

/* Leaves the visit for a later step. False if none of the first `slots` is free. */
static bool
put_off(struct world *world, const struct visit *visit, unsigned slots)
{
	for (size_t i = 0; i < slots; i++) {
		if (world->visits[i].ordered_at == 0) {
			world->visits[i] = *visit;
			return true;
		}
	}
	return false;
}

static bool
loses(struct step *step, enum event loss)
{
	if (!happens(step, loss))
		return false;
	tell(step, "The %s is lost.", loss == LOST_REPORT ? "report" : "answer");
	return true;
}

/* True if the answer to the report holds another order. */
static bool
report(struct step *step, struct visit *visit)
{
	static const char *const words[] = { "-", "not attempted", "no response", "succeeded",
					     "failed" };
	struct tia41_set request = { .has = { .ssd_report = visit->updates_ssd,
					      .challenge_report = visit->challenges,
					      .count_report = visit->updates_count },
				     .ssd_report = visit->ssd_report,
				     .challenge_report = visit->challenge_report,
				     .count_report = visit->count_report,
				     .capabilities = TIA41_AUTH_REQUESTED };
	struct ac_reply reply;

	tell(step, "%c reports: SSD update %s, challenge %s, COUNT update %s.",
	     vlr_name(visit->vlr), words[visit->ssd_report], words[visit->challenge_report],
	     words[visit->count_report]);
	if (loses(step, LOST_REPORT))
		return false;
	ask(step, visit->vlr, TIA41_ASREPORT, &request, &reply);

	/* An access goes by the first answer that arrives. */
	bool is_lost = loses(step, LOST_ANSWER);
	struct visit repeat = *visit;

	if (!is_lost)
		repeat.waiting = repeat.drawn_by = NOBODY;
	if (happens(step, REPEATED_REPORT) && put_off(step->world, &repeat, MAX_OPEN_ORDERS))
		tell(step, "The report will come again.");
	return !is_lost && visit->drawn_by != NOBODY && obey(step, visit, &reply);
}

static bool
is_carried_out(const struct visit *visit)
{
	return visit->ssd_report != 0 || visit->challenge_report != 0 || visit->count_report != 0;
}

/* False if the report is left for later. */
static bool
carry_out(struct step *step, struct visit *visit)
{
	struct world *world = step->world;

	radio_carry_out(step, visit);
	if (visit->count_report == TIA41_SUCCEEDED && holds_ssd(world, visit->vlr))
		world->shared.count = count_next(world->shared.count);
	if (!happens(step, LATE_REPORT) || !put_off(world, visit, MAX_OPEN_ORDERS))
		return true;
	tell(step, "The report is held up.");
	return false;
}

static void
pursue(struct step *step, struct visit *visit)
{
	do {
		if (!is_carried_out(visit) && !carry_out(step, visit))
			return;
	} while (report(step, visit) && !put_off(step->world, visit, step->open_orders));
}

void
vlr_resume(struct step *step, struct visit *slot)
{
	struct visit visit = *slot;

	*slot = (struct visit){ 0 };
	if (visit.drawn_by != NOBODY)
		tell(step, "%c turns to an order that the %s's access drew.", vlr_name(visit.vlr),
		     sender_name(visit.drawn_by));
	pursue(step, &visit);
}

/* What the VLR finds wrong by itself, as a ReportType; 0 for nothing. */
static uint8_t
own_objection(const struct world *world, const struct access *access)
{
	if (access->has_wrong_randc)
		return TIA41_REPORT_RANDC_MISMATCH;
	if (access->is_unsigned || !holds_ssd(world, access->vlr))
		return 0;
	if (!signature_equal(access->authr,
			     sign(&world->shared.ssd, world->vlrs[access->vlr].rand, access->kind)))
		return TIA41_REPORT_AUTHR_MISMATCH;
	return access->count.value != world->shared.count.value ? TIA41_REPORT_COUNT_MISMATCH : 0;
}

static void
settle_alone(struct step *step, struct visit *visit)
{
	struct world *world = step->world;

	serve(step, visit, true);
	if (visit->drawn_by == HANDSET && visit->is_call && happens(step, VLR_COUNT_UPDATE)) {
		tell(step, "It updates the handset's COUNT.");
		world->shared.count = world->handset.count = count_next(world->handset.count);
	}
}

static void
put_signature(struct world *world, const struct access *access, struct tia41_set *request)
{
	TIA41_PUT(request, rand, world->vlrs[access->vlr].rand);
	TIA41_PUT(request, authr, access->authr);
	TIA41_PUT(request, count, access->count);
	for (size_t i = 0; i < MAX_RECORDINGS; i++) {
		struct recording *recording = &world->recordings[i];

		if (recording->rand == request->rand &&
		    signature_equal(recording->authr, request->authr))
			recording->was_heard = true;
	}
}

void
vlr_receive(struct step *step, const struct access *access)
{
	struct world *world = step->world;
	const struct access_form *form = &access_forms[access->kind];
	uint8_t objection = own_objection(world, access);
	struct visit visit = { .vlr = (uint8_t)access->vlr,
			       .drawn_by = (uint8_t)access->sender,
			       .waiting = (uint8_t)access->sender,
			       .is_call = access->kind != REGISTRATION };
	struct tia41_set request = { .capabilities = TIA41_AUTH_REQUESTED };
	struct ac_reply reply;

	TIA41_PUT(&request, access_type, (uint8_t)form->type);
	if (form->digits[0] != '\0') {
		TIA41_PUT(&request, digits, (struct digits){ .type = DIGITS_DIALED });
		memcpy(request.digits.text, form->digits, strlen(form->digits) + 1);
	}
	if (objection != 0) {
		tell(step, "%c sends a failure report.", vlr_name(access->vlr));
		TIA41_PUT(&request, report_type, objection);
		if (objection == TIA41_REPORT_COUNT_MISMATCH) {
			TIA41_PUT(&request, count, access->count);
			TIA41_PUT(&request, count_expected, world->shared.count);
		}
	} else if (access->is_unsigned) {
		if (choose(step, 2) == 1) {
			tell(step, "That cell asks for none.");
			request.capabilities = 0;
		}
	} else if (holds_ssd(world, access->vlr)) {
		settle_alone(step, &visit);
		return;
	} else {
		put_signature(world, access, &request);
	}
	ask(step, access->vlr, objection != 0 ? TIA41_AFREPORT : TIA41_AUTHREQ, &request, &reply);
	if (!loses(step, LOST_ANSWER) && obey(step, &visit, &reply) &&
	    !put_off(world, &visit, step->open_orders))
		pursue(step, &visit);
}

void
vlr_restart(struct step *step, unsigned vlr)
{
	struct world *world = step->world;

	tell(step, "%c restarts.", vlr_name(vlr));
	if (vlr == SHARING_VLR)
		discard_ssd(world);
	for (size_t i = 0; i < MAX_OPEN_ORDERS; i++) {
		if (world->visits[i].vlr == vlr)
			world->visits[i] = (struct visit){ 0 };
	}
}
