/* The CAVE operations: what surrounds their decisions. */
#include "acd/auth/cave/cave.h"

#include <stdlib.h>

#include "acd/auth/cave/otasp.h"
#include "acd/protocols/tia41/operations/operations.h"
#include "common/memory.h"

struct count_question {
	struct invoke invoke;
	struct continuation continuation;
	struct holder_count answer;
};

static void
count_arrived(struct invoke *invoke, enum invoke_end end UNUSED, const struct tia41_set *result)
{
	struct count_question *question = (struct count_question *)invoke;

	question->answer =
		(struct holder_count){ result->has.count ? HOLDER_ANSWERED : HOLDER_SILENT,
				       result->count };
	continuation_resume(&question->continuation);
	free(question);
}

/* False if the holder cannot be asked. */
static bool
ask_for_count(struct inquiry *inquiry, struct operation_call *call)
{
	const struct subscriber *subscriber = &inquiry->copy.subscriber;
	struct path path = path_to(inquiry->service, subscriber->cave.ssd_holder, 0);

	if (!call->may_wait || !invoke_is_possible(path.link))
		return false;
	struct tia41_set parameters = { 0 };
	struct count_question *question = NEW(struct count_question);

	invoke_put_names(&parameters, &subscriber->identity, subscriber->hardware.esn);
	question->invoke.ended = count_arrived;
	call->waits_for = &question->continuation;
	invoke_tia41(&question->invoke, &path, 0, TIA41_COUNTREQ, &parameters);
	return true;
}

/* A failure report need not name its MSC; then the peer's first stands for it. NULL if none. */
static struct msc_watch *
switch_of(const struct inquiry *inquiry)
{
	const struct tia41_set *request = inquiry->decision.request;
	const struct peer *peer = inquiry->peer->config;

	if (peer->mscids.count == 0)
		return NULL;
	return peer_msc(inquiry->peer, request->has.mscid ? request->mscid : peer->mscids.items[0]);
}

static enum access_kind
access_kind_of(const struct tia41_set *request)
{
	switch (request->access_type) {
	case TIA41_ACCESS_REGISTRATION:
		return ACCESS_REGISTRATION;
	case TIA41_ACCESS_ORIGINATION:
		return ACCESS_CALL;
	case TIA41_ACCESS_PAGE_RESPONSE:
		return ACCESS_PAGE_RESPONSE;
	default:
		return ACCESS_OTHER;
	}
}

static void
serve_access(struct inquiry *inquiry, struct operation_call *call)
{
	struct decision *d = &inquiry->decision;
	struct msc_watch *msc = switch_of(inquiry); /* the request names one of the peer's own */

	call->access = access_kind_of(d->request);
	d->rand_since = msc_rand_since(msc, d->request->rand);
	if (call->resumed != NULL)
		d->holder =
			CONTAINER_OF(call->resumed, struct count_question, continuation)->answer;
	decide_authentication_request(d);
	if (d->holder.state == HOLDER_MUST_BE_ASKED) {
		/* It is remembered from now, so that no copy can overtake it. */
		if (ask_for_count(inquiry, call)) {
			inquiry_commit(inquiry);
			return;
		}
		d->holder.state = HOLDER_SILENT;
		decide_authentication_request(d);
	}
	msc_watch(d, msc, inquiry->copy.id);
	call->is_idempotent = d->request->access_type == TIA41_ACCESS_REGISTRATION &&
			      d->finding_count == 0 && !d->policy->replay_same_msc;
}

/* Its answer implies nothing, so it does not wait for the disk. */
static enum outcome
serve_emergency_call(struct operation_call *call, const struct tia41_set *request)
{
	struct service *service = call->link->service;
	struct identity identity = identity_of_request(request);
	struct inquiry inquiry;

	if (subscribers_lookup(&service->subscribers, &identity,
			       identity.has_min ? NAME_MIN : NAME_IMSI) == 0 ||
	    !inquiry_begin(&inquiry, service, call->from, &identity, request)) {
		events_note(service, RULE_EMERGENCY_CALL, call->from.peer, &identity,
			    "to %s, by no subscriber of ours", request->digits.text);
		return operation_answer(call, &(struct tia41_set){ 0 });
	}
	decide_emergency_call(&inquiry.decision);
	inquiry_commit(&inquiry);
	enum outcome outcome = operation_answer(call, &inquiry.answer);

	inquiry_note_access(&inquiry, access_kind_of(request), outcome);
	inquiry_end(&inquiry);
	return outcome;
}

static enum outcome
serve_unless_emergency(struct operation_call *call, const struct tia41_set *request,
		       subscriber_operation *serve)
{
	struct identity identity = identity_of_request(request);

	if (is_emergency_call(&call->from.peer->config->visited.policy, request))
		return serve_emergency_call(call, request);
	return operation_inquire(call, request, &identity, serve);
}

enum outcome
serve_authentication_request(struct operation_call *call, const struct tia41_set *request)
{
	return serve_unless_emergency(call, request, serve_access);
}

void
serve_base_station_challenge(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	struct decision *d = &inquiry->decision;

	(otasp_owns(d) ? otasp_base_station_challenge : decide_base_station_challenge)(d);
}

void
serve_status_report(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	struct decision *d = &inquiry->decision;

	(otasp_owns(d) ? otasp_status_report : decide_status_report)(d);
}

static void
serve_failure(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	struct msc_watch *msc = switch_of(inquiry);

	decide_failure_report(&inquiry->decision);
	if (msc != NULL)
		msc_watch(&inquiry->decision, msc, inquiry->copy.id);
}

enum outcome
serve_failure_report(struct operation_call *call, const struct tia41_set *request)
{
	return serve_unless_emergency(call, request, serve_failure);
}
