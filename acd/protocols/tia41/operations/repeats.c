/* A package that is sent again gets the same answer, and has no second effect. */
#include "acd/protocols/tia41/operations/operations.h"
#include "common/containers/hash.h"

/* A failed commit undoes what earlier answers were about, so they are not found again. */
static uint64_t
key_of(const struct operation_call *call)
{
	uint64_t failures = store_failures(call->link->service->store);
	/* What acd connects to is an STP, and the repeat may come through its mate. */
	uint64_t connection = call->link->association != NULL ? 0 : call->link->serial;

	return hash_number(hash_number(connection << 32 ^ failures << 8 ^ call->invoke->id) ^
			   ((uint64_t)call->from.id << 32 | call->transaction));
}

static uint64_t
content_of(const struct tcap_component *invoke)
{
	return hash_octets(invoke->parameters.data, invoke->parameters.length) ^ invoke->code;
}

bool
repeat_answer(struct operation_call *call)
{
	struct link *link = call->link;
	const struct cached_reply *earlier =
		reply_cache_find(&tia41_state(link->service)->replies, key_of(call));

	/* At such a VLR, a recorded call could come in the very package that the real one did. */
	if (earlier != NULL && earlier->content != content_of(call->invoke))
		link->reuses_transactions = true;
	if (earlier == NULL || link->reuses_transactions)
		return false;
	buffer_put(call->components, earlier->octets, earlier->length);
	operation_depend_on(call, earlier->awaited);
	return true;
}

void
repeat_remember(const struct operation_call *call, struct buffer answer)
{
	struct service *service = call->link->service;

	if (!call->link->reuses_transactions && !answer.failed)
		reply_cache_add(&tia41_state(service)->replies, key_of(call),
				content_of(call->invoke), service->now_us, call->awaited, answer);
}
