/* acctl trace: copies of one subscriber's or one peer's messages, as they pass. */
#include <stdlib.h>

#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "acd/core/protocol.h"
#include "common/memory.h"

#define REMEMBERED_REQUESTS 64

struct trace {
	struct call *call;
	struct identity names; /* empty for every subscriber */
	peer_id peer;          /* 0 for every peer */
	uint64_t missed;

	struct asked {
		const struct link *link;
		enum direction direction;
		uint32_t transaction;
	} asked[REMEMBERED_REQUESTS];
	size_t asked_count;
	LIST_ENTRY(trace) next;
};

static bool
answers_a_traced_request(struct trace *trace, const struct link *link, enum direction direction,
			 uint32_t transaction)
{
	for (struct asked *asked = trace->asked; asked < trace->asked + REMEMBERED_REQUESTS;
	     asked++) {
		if (asked->link == link && asked->direction != direction &&
		    asked->transaction == transaction) {
			asked->link = NULL;
			return true;
		}
	}
	return false;
}

static bool
wants(struct trace *trace, const struct link *link, enum direction direction,
      const struct redacted *message)
{
	if (trace->peer != 0 && trace->peer != link->peer->id)
		return false;
	if (identity_is_empty(&trace->names))
		return true;
	if (message->has_transaction && message->is_answer)
		return answers_a_traced_request(trace, link, direction, message->transaction);
	if (!identity_overlaps(&trace->names, &message->identity))
		return false;
	if (message->has_transaction)
		trace->asked[trace->asked_count++ % REMEMBERED_REQUESTS] =
			(struct asked){ link, direction, message->transaction };
	return true;
}

static void
emit(struct trace *trace, const struct link *link, enum direction direction,
     const struct redacted *message)
{
	char hex[2 * MESSAGE_MAX_LENGTH + 1];

	/* A slow reader loses messages; it must not hold up peers, or fill memory. */
	if (call_is_congested(trace->call)) {
		trace->missed++;
		return;
	}
	hex_format(message->octets, message->length, hex);
	call_emit(trace->call,
		  json_pack("{ss sb ss ss sI}", "peer",
			    service_peer_name(link->service, link->peer->id), "from_ac",
			    direction == TO_PEER, "dissector", message->dissector, "hex", hex,
			    "missed", (json_int_t)trace->missed));
	trace->missed = 0;
}

static void
tap(void *context, const struct link *link, enum direction direction, struct buffer message)
{
	const struct admin *admin = context;
	struct redacted redacted;

	if (!link_redact(link, message, &redacted))
		return;
	for (struct trace *trace = LIST_FIRST(&admin->traces); trace != NULL;
	     trace = LIST_NEXT(trace, next)) {
		if (wants(trace, link, direction, &redacted))
			emit(trace, link, direction, &redacted);
	}
}

static void
end_trace(void *state)
{
	struct trace *trace = state;

	LIST_REMOVE(trace, next);
	if (LIST_EMPTY(&trace->call->admin->traces))
		trace->call->service->tap = NULL;
	free(trace);
}

enum step
command_trace(struct call *call)
{
	const char *peer_name = json_text(call->request, "peer");
	const struct peer *peer =
		peer_name != NULL ? peer_by_name(call->service->config, peer_name) : NULL;
	struct identity names;

	if (call->slices > 0)
		return STEP_WAIT;
	if (peer_name != NULL && peer == NULL)
		return REFUSE(call, "there is no peer of that name; 'acctl status' lists them");
	if (!names_of_request(call, &names))
		return STEP_FAILED;

	struct trace *trace = NEW(struct trace);

	trace->call = call;
	trace->names = names;
	trace->peer = peer != NULL ? peer_id_of(peer->via != NULL ? peer->via : peer->name) : 0;
	LIST_INSERT_HEAD(&call->admin->traces, trace, next);
	call->state = trace;
	call->free_state = end_trace;
	call->service->tap = tap;
	call->service->tap_context = call->admin;
	if (store_status(call->service->store) == STORE_READY)
		audit(call->service, call->actor, "trace", &names, "%s",
		      peer != NULL ? peer->name : "");
	call_emit_progress(call, 0); /* to say that it has begun */
	return STEP_WAIT;
}
