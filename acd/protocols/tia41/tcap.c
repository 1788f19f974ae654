/* TCAP transactions: every Query gets one Response, or an Abort. */
#include <stdlib.h>

#include "acd/protocols/tia41/operations/operations.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define MAX_COMPONENTS 16
#define CONSTRUCTED 0x20

/* The tags and lengths around a Response's components. */
#define PACKAGE_OVERHEAD 14

/* Where an answer goes. */
struct reply_to {
	struct link *link;
	const struct route *route;
	bool has_transaction;
	uint32_t transaction;
};

void
tcap_send(struct link *link, const struct route *route, ticket awaited, struct buffer package,
	  struct buffer fallback)
{
	if (route != NULL)
		route_send(link, route, awaited, package, fallback);
	else
		link_send_when_durable(link, awaited, package, fallback);
}

static struct party
asker(const struct reply_to *to)
{
	return to->route != NULL ? to->route->far_end : party_of_peer(to->link->peer);
}

static size_t
package_limit(const struct reply_to *to)
{
	return to->route != NULL ? route_capacity(to->route) : TCAP_MAX_PACKAGE;
}

static void
put_response(struct buffer *out, const struct reply_to *to, struct buffer components)
{
	tcap_encode_package(
		out, &(struct tcap_package){
			     .type = to->has_transaction ? TCAP_RESPONSE : TCAP_UNIDIRECTIONAL,
			     .has_responding_id = to->has_transaction,
			     .responding_id = to->transaction,
			     .components = components,
		     });
}

static void
put_reject(struct buffer *out, const struct tcap_component *about, enum tcap_problem problem)
{
	tcap_encode_component(out, &(struct tcap_component){ .type = TCAP_REJECT,
							     .has_id = about->has_id,
							     .id = about->id,
							     .code = (uint16_t)problem });
}

/* An Abort needs a transaction to name. Without one, a Reject says what was wrong. */
static void
abort_transaction(const struct reply_to *to, enum tcap_problem problem)
{
	uint8_t spaces[2][32];
	struct buffer package = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct buffer reject = buffer_writing(spaces[1], sizeof(spaces[1]));

	if (to->has_transaction) {
		tcap_encode_package(&package, &(struct tcap_package){
						      .type = TCAP_ABORT,
						      .has_responding_id = true,
						      .responding_id = to->transaction,
						      .abort_cause = tcap_abort_cause(problem) });
	} else {
		put_reject(&reject, &(struct tcap_component){ 0 }, problem);
		put_response(&package, to, reject);
	}
	service_account(asker(to).peer, tia41_operation_abbreviation(TIA41_NO_OPERATION),
			OUTCOME_REJECTED);
	tcap_send(to->link, to->route, 0, package, (struct buffer){ 0 });
}

/* The components of one package, and their answers so far. */
struct transaction {
	struct reply_to to;
	struct operation_call call;
	uint8_t invoke_ids[MAX_COMPONENTS];
	size_t invoke_count;
};

static void
respond(const struct transaction *transaction)
{
	const struct reply_to *to = &transaction->to;
	const struct operation_call *call = &transaction->call;
	uint8_t space[TCAP_MAX_PACKAGE], failure_spaces[2][SCCP_MAX_DATA];
	struct buffer package = buffer_writing(space, package_limit(to));
	struct buffer errors = buffer_writing(failure_spaces[0], sizeof(failure_spaces[0]));
	struct buffer fallback = buffer_writing(failure_spaces[1], sizeof(failure_spaces[1]));

	put_response(&package, to, *call->components);
	if (package.failed || !store_is_durable(to->link->service->store, call->awaited)) {
		for (size_t i = 0; i < transaction->invoke_count; i++)
			tia41_encode_error(&errors, transaction->invoke_ids[i],
					   (struct tia41_fault){ .error = TIA41_SYSTEM_FAILURE });
		put_response(&fallback, to, errors);
	}
	tcap_send(to->link, to->route, call->awaited, package, fallback);
	secret_wipe(space, package.length);
}

/* A request whose operation waits for something. */
struct postponed {
	struct reply_to to;
	struct route route;
	size_t length;
	uint8_t components[];
};

static void answer_components(const struct reply_to *to, struct buffer components,
			      struct continuation *resumed);

static void
postpone(const struct reply_to *to, struct buffer components, struct continuation *continuation)
{
	struct postponed *postponed = allocate(1, sizeof(*postponed) + components.length);

	postponed->to = *to;
	if (to->route != NULL) {
		postponed->route = *to->route;
		postponed->to.route = &postponed->route;
	}
	postponed->length = components.length;
	buffer_get(&components, postponed->components, components.length);
	link_hold(to->link);
	continuation->request = postponed;
}

void
continuation_resume(struct continuation *continuation)
{
	struct postponed *postponed = continuation->request;
	struct link *link = postponed->to.link;

	if (!link->closed && asker(&postponed->to).peer->config != NULL)
		answer_components(&postponed->to,
				  buffer_reading(postponed->components, postponed->length),
				  continuation);
	link_release(link);
	free(postponed);
}

/* Why a component that is well formed is not served; no problem if it is. */
static enum tcap_problem
objection(const struct transaction *transaction, const struct tcap_component *component)
{
	if (!tcap_is_invoke(component))
		return component->type == TCAP_RETURN_ERROR ? TCAP_ERROR_UNKNOWN_CORRELATION
							    : TCAP_RESULT_UNKNOWN_CORRELATION;
	/* Every operation served has a result, which a Unidirectional leaves no way to send. */
	if (!transaction->to.has_transaction)
		return TCAP_UNKNOWN_OPERATION;
	if (memchr(transaction->invoke_ids, component->id, transaction->invoke_count) != NULL)
		return TCAP_DUPLICATE_INVOKE_ID;
	return TCAP_NO_PROBLEM;
}

static void
answer_invoke(struct transaction *transaction, const struct tcap_component *invoke)
{
	transaction->invoke_ids[transaction->invoke_count++] = invoke->id;
	transaction->call.invoke = invoke;
	operation_serve(&transaction->call);
}

static size_t
count_components(struct buffer components)
{
	struct ber_element element;
	size_t count = 0;

	for (; buffer_has_more(&components); count++)
		ber_get(&components, &element);
	return count;
}

static void
answer_components(const struct reply_to *to, struct buffer components, struct continuation *resumed)
{
	uint8_t space[TCAP_MAX_PACKAGE];
	struct buffer answers = buffer_writing(space, package_limit(to) - PACKAGE_OVERHEAD);
	size_t count = count_components(components);
	struct transaction transaction = {
		.to = *to,
		.call = { .link = to->link,
			  .from = asker(to),
			  .transaction = to->transaction,
			  .components = &answers,
			  .may_wait = count == 1,
			  .resumed = resumed },
	};

	if (count > MAX_COMPONENTS) {
		abort_transaction(to, TCAP_RESOURCE_UNAVAILABLE);
		return;
	}
	for (struct buffer rest = components; buffer_has_more(&rest);) {
		struct tcap_component component;
		enum tcap_problem problem = tcap_decode_component(&rest, &component);

		/* To reject a Reject could go on for ever. */
		if (component.type == TCAP_REJECT)
			continue;
		if (problem == TCAP_NO_PROBLEM)
			problem = objection(&transaction, &component);
		if (problem != TCAP_NO_PROBLEM)
			put_reject(&answers, &component, problem);
		else
			answer_invoke(&transaction, &component);
	}
	if (transaction.call.waits_for != NULL)
		postpone(to, components, transaction.call.waits_for);
	else if (to->has_transaction || answers.length > 0)
		respond(&transaction);
	secret_wipe(space, answers.length);
}

static bool
begins_with_invoke(struct buffer components)
{
	struct tcap_component first;

	tcap_decode_component(&components, &first);
	return tcap_is_invoke(&first);
}

void
tcap_receive(struct link *link, const struct route *route, struct buffer message)
{
	struct tcap_package package;
	enum tcap_problem problem = tcap_decode_package(message, &package);
	struct reply_to to = { link, route, package.has_originating_id, package.originating_id };
	bool is_final = package.type == TCAP_RESPONSE || package.type == TCAP_ABORT;

	if (problem != TCAP_NO_PROBLEM) {
		if (!is_final)
			abort_transaction(&to, problem);
		return;
	}
	if (!package.has_responding_id || begins_with_invoke(package.components)) {
		if (!is_final)
			answer_components(&to, package.components, NULL);
		return;
	}
	bool was_awaited = invokes_take_tcap(link, route, &package);

	/* A Conversation is still open at the peer, and acd has no more to say in it. */
	if (!is_final && was_awaited)
		answer_components(&to, (struct buffer){ 0 }, NULL);
	else if (!is_final)
		abort_transaction(&to, TCAP_UNASSIGNED_RESPONDING_ID);
}

static size_t
frame_length(struct buffer in)
{
	size_t length;

	/* Every package is constructed, so anything else is not the start of one. */
	if (in.length > 0 && (in.data[0] & CONSTRUCTED) == 0)
		return SIZE_MAX;
	enum ber_frame frame = ber_frame_length(in, &length);

	if (frame == BER_FRAME_KNOWN)
		return length;
	return frame == BER_FRAME_INCOMPLETE && in.length < MESSAGE_MAX_LENGTH ? 0 : SIZE_MAX;
}

static void
receive_bare(struct link *link, struct buffer message)
{
	tcap_receive(link, NULL, message);
}

static void
look_ahead(struct service *service, const struct buffer *messages, size_t count)
{
	for (size_t i = 0; i < count; i++)
		lookahead_add(service, messages[i]);
	lookahead_work_out(service);
}

static bool
reaches(const struct link *link, const struct serving_node *node)
{
	return node == NULL || (node->kind == NODE_TIA41 && node->peer == link->peer->id);
}

static void *
start(struct service *service)
{
	struct tia41_state *state = NEW(struct tia41_state);

	state->lookahead.engine = cave_best_engine();
	state->next_transaction = state->next_segmented = random_u32(&service->random);
	return state;
}

static void
tick(struct service *service)
{
	otasp_tick(service, false);
	reply_cache_expire(&tia41_state(service)->replies, service->now_us);
}

static void
stop(struct service *service)
{
	otasp_tick(service, true);
	reply_cache_clear(&tia41_state(service)->replies);
	free(tia41_state(service));
}

const struct protocol_handler tcap_handler = {
	.start = start,
	.tick = tick,
	.stop = stop,
	.frame_length = frame_length,
	.receive = receive_bare,
	.look_ahead = look_ahead,
	.end_look_ahead = lookahead_clear,
	.redact = tcap_redact,
	.reaches = reaches,
	.send_directive = tia41_send_directive,
};
