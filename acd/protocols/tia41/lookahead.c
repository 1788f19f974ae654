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

	if (lookahead->count < MESSAGES_PER_READ &&
	    tcap_decode_package(message, &package) == TCAP_NO_PROBLEM &&
	    tcap_decode_component(&package.components, &invoke) == TCAP_NO_PROBLEM &&
	    tcap_is_invoke(&invoke) && tia41_operation_of(&invoke) == TIA41_AUTHREQ &&
	    tia41_decode_invoke(&invoke, &lookahead->requests[lookahead->count]).error ==
		    TIA41_NO_ERROR)
		lookahead->parameters[lookahead->count++] = invoke.parameters.data;
}

void
lookahead_work_out(struct service *service)
{
	struct lookahead *lookahead = &tia41_state(service)->lookahead;
	struct identity identities[MESSAGES_PER_READ];
	struct buffer records[MESSAGES_PER_READ];
	struct subscriber subscriber = { 0 };

	for (size_t i = 0; i < lookahead->count; i++)
		identities[i] = identity_of_request(&lookahead->requests[i]);
	subscribers_prefetch(&service->subscribers, identities, lookahead->count, records);
	for (size_t i = 0; i < lookahead->count; i++) {
		subscriber_record_peek(records[i], &subscriber);
		lookahead->jobs[i] = (struct cave_job){
			.ssd = subscriber.cave.current.ssd,
			.access = signed_access(&subscriber, &lookahead->requests[i]),
			.wants_keys = access_wants_keys(&lookahead->requests[i])
		};
	}
	cave_compute(lookahead->engine, lookahead->jobs, lookahead->count);
	SECRET_WIPE(subscriber);
}

bool
lookahead_take(struct lookahead *lookahead, const struct tcap_component *invoke, size_t *at)
{
	/* Some were foreseen and then refused before they came to this. */
	for (*at = lookahead->next; *at < lookahead->count; ++*at) {
		if (lookahead->parameters[*at] == invoke->parameters.data) {
			lookahead->next = *at + 1;
			return true;
		}
	}
	return false;
}

void
lookahead_clear(struct service *service)
{
	struct lookahead *lookahead = &tia41_state(service)->lookahead;

	secret_wipe(lookahead->jobs, lookahead->count * sizeof(lookahead->jobs[0]));
	lookahead->count = lookahead->next = 0;
}
