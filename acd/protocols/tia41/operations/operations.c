#include "acd/protocols/tia41/operations/operations.h"

#include "libauth/crypto/secret.h"

#define RIGHT_TO_REGISTER (RIGHT_CAVE | RIGHT_AKA | RIGHT_ANY_SCHEME)

/* The tags and lengths around an answer's one long parameter. */
#define RESULT_OVERHEAD 24

static const struct served {
	enum tia41_operation operation;
	uint32_t rights; /* any one will do */

	/* One of the two: the first is for a request that names its subscriber by MIN or IMSI. */
	subscriber_operation *for_subscriber;
	request_operation *for_request;
} served_operations[] = {
	{ TIA41_AUTHREQ, RIGHT_CAVE, NULL, serve_authentication_request },
	{ TIA41_BSCHALL, RIGHT_CAVE, serve_base_station_challenge, NULL },
	{ TIA41_ASREPORT, RIGHT_CAVE, serve_status_report, NULL },
	{ TIA41_AFREPORT, RIGHT_CAVE, NULL, serve_failure_report },
	{ TIA41_AKAREQ, RIGHT_AKA, serve_aka_request, NULL },
	{ TIA41_AKAREPORT, RIGHT_AKA, serve_aka_report, NULL },
	{ TIA41_OTASPREQ, RIGHT_OTASP, serve_otasp_request, NULL },
	{ TIA41_SCHEMEREQ, RIGHT_ANY_SCHEME, NULL, serve_scheme_request },
	{ TIA41_REGNOT, RIGHT_TO_REGISTER, serve_registration, NULL },
	{ TIA41_QUALREQ, RIGHT_TO_REGISTER, serve_qualification, NULL },
	{ TIA41_MSINACT, RIGHT_TO_REGISTER, serve_inactive, NULL },
	{ TIA41_BULKDEREG, RIGHT_TO_REGISTER, NULL, serve_bulk_deregistration },
};

static const struct served *
find_served(enum tia41_operation operation)
{
	for (size_t i = 0; i < ARRAY_LENGTH(served_operations); i++) {
		if (served_operations[i].operation == operation)
			return &served_operations[i];
	}
	return NULL;
}

static enum outcome
reject(struct operation_call *call, enum tcap_problem problem)
{
	tcap_encode_component(call->components,
			      &(struct tcap_component){ .type = TCAP_REJECT,
							.has_id = call->invoke->has_id,
							.id = call->invoke->id,
							.code = (uint16_t)problem });
	return OUTCOME_REJECTED;
}

static enum outcome
return_error(struct operation_call *call, enum tia41_error error, enum tia41_parameter parameter)
{
	tia41_encode_error(call->components, call->invoke->id,
			   (struct tia41_fault){ error, parameter });
	switch (error) {
	case TIA41_UNRECOGNIZED_MIN:
	case TIA41_MIN_HLR_MISMATCH:
		return OUTCOME_UNKNOWN;
	case TIA41_RESOURCE_SHORTAGE:
		return OUTCOME_OVERLOAD;
	case TIA41_SYSTEM_FAILURE:
		return OUTCOME_FAILURE;
	case TIA41_FEATURE_INACTIVE:
		return OUTCOME_DENIED;
	default:
		return OUTCOME_REJECTED;
	}
}

enum outcome
operation_fail(struct operation_call *call, struct tia41_fault fault)
{
	return return_error(call, fault.error, fault.parameter);
}

enum outcome
operation_answer(struct operation_call *call, const struct tia41_set *answer)
{
	tia41_encode_result(call->components, call->invoke->id, answer);
	if (answer->has.deny_access || answer->has.authorization_denied)
		return OUTCOME_DENIED;
	return answer->has.randssd ? OUTCOME_SSD_UPDATE
	       : answer->has.randu ? OUTCOME_CHALLENGE
				   : OUTCOME_OK;
}

void
operation_depend_on(struct operation_call *call, ticket awaited)
{
	if (awaited > call->awaited)
		call->awaited = awaited;
}

static enum outcome
conclude(struct operation_call *call, struct inquiry *inquiry)
{
	const struct decision *d = &inquiry->decision;

	if (call->waits_for != NULL)
		return OUTCOME_OK;
	operation_depend_on(call, inquiry_commit(inquiry));
	enum outcome outcome = d->fault.error != TIA41_NO_ERROR
				       ? operation_fail(call, d->fault)
				       : operation_answer(call, &inquiry->answer);

	inquiry_note_access(inquiry, call->access, outcome);
	return outcome;
}

enum outcome
operation_inquire(struct operation_call *call, const struct tia41_set *request,
		  const struct identity *identity, subscriber_operation *decide)
{
	size_t room = call->components->room;
	uint8_t space[TCAP_MAX_PACKAGE];
	struct buffer scratch =
		buffer_writing(space, room > RESULT_OVERHEAD ? room - RESULT_OVERHEAD : 0);
	struct inquiry inquiry;

	if (!inquiry_begin(&inquiry, call->link->service, call->from, identity, request))
		return return_error(call,
				    config_serves(call->link->service->config, identity)
					    ? TIA41_UNRECOGNIZED_MIN
					    : TIA41_MIN_HLR_MISMATCH,
				    TIA41_NO_PARAMETER);
	call->scratch = &scratch;
	inquiry.decision.foreseen = call->foreseen;
	decide(&inquiry, call);
	enum outcome outcome = conclude(call, &inquiry);

	call->scratch = NULL;
	inquiry_end(&inquiry);
	secret_wipe(space, scratch.length);
	return outcome;
}

static enum outcome
serve_decoded(struct operation_call *call, const struct served *served,
	      const struct tia41_set *request)
{
	struct service *service = call->link->service;
	struct peer_state *peer = call->from.peer;

	if (request->has.mscid && !peer_speaks_for(peer->config, request->mscid)) {
		events_note(service, RULE_PEER_REFUSED, peer, NULL, "MSCID %s is not its own",
			    mscid_format(request->mscid).text);
		return return_error(call, TIA41_UNRECOGNIZED_VALUE, TIA41_MSCID);
	}
	if (served->for_request != NULL)
		return served->for_request(call, request);
	struct identity identity = identity_of_request(request);

	return operation_inquire(call, request, &identity, served->for_subscriber);
}

static enum outcome
serve(struct operation_call *call, enum tia41_operation operation)
{
	struct service *service = call->link->service;
	struct peer_state *peer = call->from.peer;
	const struct served *served = find_served(operation);
	struct tia41_set request;

	if (operation == TIA41_NO_OPERATION)
		return reject(call, TCAP_UNKNOWN_OPERATION);
	if (!call->invoke->has_id)
		return reject(call, TCAP_INCORRECT_COMPONENT);

	/* A request that has waited has had its turn under the rate limit. */
	enum outcome admission = service_admit(call->link, call->from.peer, call->resumed == NULL);

	if (admission != OUTCOME_OK)
		return return_error(call,
				    admission == OUTCOME_OVERLOAD ? TIA41_RESOURCE_SHORTAGE
								  : TIA41_SYSTEM_FAILURE,
				    TIA41_NO_PARAMETER);
	if (served == NULL ||
	    !peer_is_entitled(service, peer, served->rights, tia41_operation_name(operation)))
		return return_error(call, TIA41_OPERATION_NOT_SUPPORTED, TIA41_NO_PARAMETER);

	const struct foreseen_request *foreseen =
		lookahead_take(&tia41_state(service)->lookahead, call->invoke);

	if (foreseen != NULL) {
		call->foreseen = foreseen->job;
		return serve_decoded(call, served, &foreseen->set);
	}
	struct tia41_fault fault = tia41_decode_invoke(call->invoke, &request);

	if (fault.error == TIA41_NO_ERROR)
		return serve_decoded(call, served, &request);
	if (fault.parameter == TIA41_NO_PARAMETER)
		return reject(call, TCAP_INCORRECT_PARAMETER);
	return operation_fail(call, fault);
}

/* The others do no harm twice, or have their own defence against it. */
static bool
is_served_once(enum tia41_operation operation)
{
	const struct served *served = find_served(operation);

	return served != NULL && served->rights == RIGHT_CAVE;
}

void
operation_serve(struct operation_call *call)
{
	enum tia41_operation operation = tia41_operation_of(call->invoke);
	size_t start = call->components->length;
	bool is_once = is_served_once(operation);

	if (is_once && service_admit(call->link, call->from.peer, false) == OUTCOME_OK &&
	    (call->from.peer->config->rights & RIGHT_CAVE) != 0 && repeat_answer(call))
		return;
	call->access = NO_ACCESS;
	call->is_idempotent = false;
	enum outcome outcome = serve(call, operation);

	if (call->waits_for != NULL)
		return;
	service_account(call->from.peer, tia41_operation_abbreviation(operation), outcome);
	if (is_once && !call->is_idempotent && outcome <= OUTCOME_DENIED) {
		struct buffer answer = *call->components;

		buffer_take(&answer, start);
		repeat_remember(call, answer);
	}
}

bool
operation_offload(struct inquiry *inquiry, struct operation_call *call,
		  struct continuation *continuation, struct task *task)
{
	struct worker *worker = inquiry->service->worker;

	if (!call->may_wait || !worker_has_room(worker)) {
		inquiry->decision.fault.error = TIA41_RESOURCE_SHORTAGE;
		return false;
	}
	call->waits_for = continuation;
	worker_submit(worker, task);
	return true;
}
