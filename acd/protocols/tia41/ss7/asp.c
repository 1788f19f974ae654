/*
 * An association going up and down (RFC 4666, 4.3). Where acd has connected, it is the ASP, and
 * asks until it is active. Where it was connected to, it answers.
 */
#include "acd/protocols/tia41/ss7/asp.h"

#include "acd/core/service.h"

#define ACK_MICROSECONDS 2000000
#define BEAT_MICROSECONDS (ASSOCIATION_SILENCE_SECONDS * UINT64_C(1000000) / 3)

/* An ASP that does not wait for NTFY has gone active by then, and is spared a stale one. */
#define NOTIFY_MICROSECONDS 200000

void
asp_send(struct link *link, const struct m3ua_message *message)
{
	uint8_t space[MESSAGE_MAX_LENGTH];
	struct buffer out = buffer_writing(space, sizeof(space));

	m3ua_encode(&out, message);
	link_send(link, out);
}

/* An acknowledgement repeats the parameters that RFC 4666 allows in it, which are all we keep. */
static void
acknowledge(struct link *link, struct m3ua_message message, enum m3ua_kind kind)
{
	message.kind = (uint16_t)kind;
	asp_send(link, &message);
}

static void
notify(struct link *link, enum m3ua_status status, struct buffer context)
{
	struct m3ua_word word = m3ua_word_of(status);

	asp_send(link, &(struct m3ua_message){ .kind = M3UA_NOTIFY,
					       .status = m3ua_word_octets(&word),
					       .routing_context = context });
}

static void
enter(struct link *link, enum link_standing standing, uint64_t wait_us)
{
	if ((standing == LINK_ACTIVE) != (link->standing == LINK_ACTIVE))
		LOG(standing == LINK_ACTIVE ? LEVEL_INFO : LEVEL_WARNING,
		    standing == LINK_ACTIVE ? "association_active" : "association_inactive", "peer",
		    link->peer->config->name, "address", address_format(&link->address).text);
	link->standing = standing;
	asp_of(link)->due_at = wait_us != 0 ? link->service->now_us + wait_us : 0;
}

static void
ask_for_next_step(struct link *link)
{
	struct m3ua_word mode = m3ua_word_of(M3UA_LOADSHARE);

	if (link->standing == LINK_DOWN)
		asp_send(link, &(struct m3ua_message){ .kind = M3UA_ASP_UP });
	else
		asp_send(link, &(struct m3ua_message){ .kind = M3UA_ASP_ACTIVE,
						       .traffic_mode = m3ua_word_octets(&mode),
						       .routing_context = m3ua_word_octets(
							       &asp_of(link)->context) });
	enter(link, link->standing, ACK_MICROSECONDS);
}

void
asp_open(struct link *link)
{
	asp_of(link)->audited_at = link->service->now_us;
	if (link->association == NULL)
		return;
	if (link->association->has_routing_context)
		asp_of(link)->context = m3ua_word_of(link->association->routing_context);
	ask_for_next_step(link);
}

static uint32_t
number_in(struct buffer parameter)
{
	return buffer_get_u32(&parameter);
}

/* A gateway takes an ASP out of service by an acknowledgement that was not asked for. */
static enum m3ua_error
follow_gateway(struct link *link, const struct m3ua_message *message)
{
	switch (message->kind) {
	case M3UA_ASP_UP_ACK:
		if (link->standing == LINK_DOWN) {
			enter(link, LINK_INACTIVE, 0);
			ask_for_next_step(link);
		}
		return M3UA_NO_ERROR;
	case M3UA_ASP_ACTIVE_ACK:
		if (link->standing == LINK_INACTIVE)
			enter(link, LINK_ACTIVE, 0);
		return M3UA_NO_ERROR;
	case M3UA_ASP_INACTIVE_ACK:
		if (link->standing == LINK_ACTIVE)
			enter(link, LINK_INACTIVE, ACK_MICROSECONDS);
		return M3UA_NO_ERROR;
	case M3UA_ASP_DOWN_ACK:
		enter(link, LINK_DOWN, ACK_MICROSECONDS);
		return M3UA_NO_ERROR;
	default:
		return M3UA_UNEXPECTED_MESSAGE;
	}
}

static enum m3ua_error
activate(struct link *link, const struct m3ua_message *request)
{
	uint32_t mode = number_in(request->traffic_mode);

	if (request->traffic_mode.data != NULL && (mode < M3UA_OVERRIDE || mode > M3UA_BROADCAST))
		return M3UA_UNSUPPORTED_TRAFFIC_MODE;
	asp_of(link)->context = m3ua_word_in(request->routing_context);
	enter(link, LINK_ACTIVE, 0);
	acknowledge(link, *request, M3UA_ASP_ACTIVE_ACK);
	notify(link, M3UA_AS_ACTIVE, request->routing_context);
	return M3UA_NO_ERROR;
}

static enum m3ua_error
answer_asp(struct link *link, const struct m3ua_message *message)
{
	switch (message->kind) {
	case M3UA_ASP_UP:
		enter(link, LINK_INACTIVE, NOTIFY_MICROSECONDS);
		acknowledge(link, *message, M3UA_ASP_UP_ACK);
		return M3UA_NO_ERROR;
	case M3UA_ASP_DOWN:
		enter(link, LINK_DOWN, 0);
		acknowledge(link, *message, M3UA_ASP_DOWN_ACK);
		return M3UA_NO_ERROR;
	case M3UA_ASP_ACTIVE:
		return link->standing == LINK_DOWN ? M3UA_UNEXPECTED_MESSAGE
						   : activate(link, message);
	case M3UA_ASP_INACTIVE:
		if (link->standing == LINK_DOWN)
			return M3UA_UNEXPECTED_MESSAGE;
		enter(link, LINK_INACTIVE, NOTIFY_MICROSECONDS);
		acknowledge(link, *message, M3UA_ASP_INACTIVE_ACK);
		return M3UA_NO_ERROR;
	default:
		return M3UA_UNSUPPORTED_TYPE;
	}
}

enum m3ua_error
asp_receive(struct link *link, const struct m3ua_message *message)
{
	bool is_ours = link->association != NULL;

	switch (message->kind) {
	case M3UA_ERROR:
		LOG(LEVEL_WARNING, "m3ua_error", "peer", link->peer->config->name, "address",
		    address_format(&link->address).text, "code",
		    decimal(number_in(message->error_code)).text);
		return M3UA_NO_ERROR;
	case M3UA_NOTIFY:
		if (is_ours && link->standing == LINK_ACTIVE &&
		    number_in(message->status) == M3UA_ALTERNATE_ASP_ACTIVE)
			enter(link, LINK_INACTIVE, ACK_MICROSECONDS);
		return M3UA_NO_ERROR;
	case M3UA_HEARTBEAT:
		acknowledge(link, *message, M3UA_HEARTBEAT_ACK);
		return M3UA_NO_ERROR;
	case M3UA_HEARTBEAT_ACK:
		return M3UA_NO_ERROR;
	default:
		return (is_ours ? follow_gateway : answer_asp)(link, message);
	}
}

void
asp_tick(struct link *link)
{
	struct asp *asp = asp_of(link);
	uint64_t now = link->service->now_us;
	bool is_due = asp->due_at != 0 && asp->due_at <= now;

	if (is_due && link->association != NULL) {
		ask_for_next_step(link);
	} else if (is_due) {
		asp->due_at = 0;
		notify(link, M3UA_AS_INACTIVE, m3ua_word_octets(&asp->context));
	}
	if (link->association != NULL && now - link->heard_at >= BEAT_MICROSECONDS &&
	    now - asp->beaten_at >= BEAT_MICROSECONDS) {
		asp->beaten_at = now;
		asp_send(link, &(struct m3ua_message){ .kind = M3UA_HEARTBEAT });
	}
}
