#include "acd/protocols/tia41/lookahead.h"

#include "acd/auth/cave/evidence/signature.h"
#include "acd/core/inquiry.h"
#include "acd/protocols/tia41/tia41.h"
#include "libauth/crypto/secret.h"

void
lookahead_add(struct service *service, struct buffer message)
{
	struct lookahead *lookahead = &tia41_state(service)->lookahead;
	struct tcap_component invoke;
	struct tcap_package package;

	if (lookahead->count == MESSAGES_PER_READ ||
	    tcap_decode_package(message, &package) != TCAP_NO_PROBLEM ||
	    tcap_decode_component(&package.components, &invoke) != TCAP_NO_PROBLEM ||
	    !tcap_is_invoke(&invoke))
		return;
	struct foreseen_request *request = &lookahead->requests[lookahead->count];
	enum tia41_operation operation = tia41_operation_of(&invoke);

	/* A request is known again by where its parameters lie, so it must have some. */
	if (operation == TIA41_NO_OPERATION || invoke.parameters.length == 0 ||
	    tia41_decode_invoke(&invoke, &request->set).error != TIA41_NO_ERROR)
		return;
	request->parameters = invoke.parameters.data;
	request->job = operation == TIA41_AUTHREQ ? &lookahead->jobs[lookahead->job_count++] : NULL;
	lookahead->count++;
}

void
lookahead_work_out(struct service *service)
{
	struct lookahead *lookahead = &tia41_state(service)->lookahead;
	struct identity identities[MESSAGES_PER_READ];
	struct buffer records[MESSAGES_PER_READ];
	struct subscriber subscriber = { 0 };

	for (size_t i = 0; i < lookahead->count; i++)
		identities[i] = identity_of_request(&lookahead->requests[i].set);
	subscribers_prefetch(&service->subscribers, identities, lookahead->count, records);
	for (size_t i = 0; i < lookahead->count; i++) {
		const struct foreseen_request *request = &lookahead->requests[i];

		if (request->job == NULL)
			continue;
		subscriber_record_peek(records[i], &subscriber);
		*request->job =
			(struct cave_job){ .ssd = subscriber.cave.current.ssd,
					   .access = signed_access(&subscriber, &request->set),
					   .wants_keys = access_wants_keys(&request->set) };
	}
	cave_compute(lookahead->engine, lookahead->jobs, lookahead->job_count);
	SECRET_WIPE(subscriber);
}

const struct foreseen_request *
lookahead_take(struct lookahead *lookahead, const struct tcap_component *invoke)
{
	/* Some were foreseen and then refused before they came to this. */
	for (size_t at = lookahead->next; at < lookahead->count; at++) {
		if (lookahead->requests[at].parameters == invoke->parameters.data) {
			lookahead->next = at + 1;
			return &lookahead->requests[at];
		}
	}
	return NULL;
}

void
lookahead_clear(struct service *service)
{
	struct lookahead *lookahead = &tia41_state(service)->lookahead;

	secret_wipe(lookahead->jobs, lookahead->job_count * sizeof(lookahead->jobs[0]));
	lookahead->count = lookahead->next = lookahead->job_count = 0;
}
