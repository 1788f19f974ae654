/*
 * M3UA and SCCP, as the server end. Answers go back to whoever asked, so no point code is set up.
 */
#include "acd/protocols/tia41/tia41.h"
#include "libauth/crypto/secret.h"

#define STATUS_AS_ACTIVE 0x00010003
#define RETURN_ON_ERROR 0x80

/* The far end of a link. */
struct asp {
	enum {
		ASP_DOWN,
		ASP_INACTIVE,
		ASP_ACTIVE,
	} state;
	bool has_route;
	struct route route; /* back to the last sender */
};

static void
send_message(struct link *link, const struct m3ua_message *message)
{
	uint8_t space[MESSAGE_MAX_LENGTH];
	struct buffer out = buffer_writing(space, sizeof(space));

	m3ua_encode(&out, message);
	link_send(link, out);
}

static void
send_error(struct link *link, enum m3ua_error error)
{
	uint8_t code[4];

	store_be(code, sizeof(code), error);
	send_message(link,
		     &(struct m3ua_message){ .kind = M3UA_ERROR,
					     .error_code = buffer_reading(code, sizeof(code)) });
	service_account(link->peer, "M3UA", OUTCOME_REJECTED);
}

void
m3ua_wrap(struct buffer *out, const struct route *route, struct buffer package)
{
	uint8_t space[2 * SCCP_MAX_ADDRESS + SCCP_MAX_DATA + 8];
	struct m3ua_message data = {
		.kind = M3UA_DATA,
		.label = route->label,
		.payload = buffer_writing(space, sizeof(space)),
	};

	if (route->has_appearance)
		data.network_appearance =
			buffer_reading(route->appearance, sizeof(route->appearance));
	if (route->has_context)
		data.routing_context = buffer_reading(route->context, sizeof(route->context));
	sccp_encode_udt(&data.payload, &(struct sccp_udt){ route->protocol_class, route->called,
							   route->calling, package });
	m3ua_encode(out, &data);
	SECRET_WIPE(space);
}

static bool
copy_word(struct buffer parameter, uint8_t word[4])
{
	buffer_get(&parameter, word, 4);
	return !parameter.failed;
}

static enum m3ua_error
receive_data(struct link *link, const struct m3ua_message *data)
{
	struct asp *asp = link->state;
	struct sccp_udt udt;

	if (asp->state != ASP_ACTIVE)
		return M3UA_UNEXPECTED_MESSAGE;
	if (data->label.service != M3UA_SERVICE_SCCP || !sccp_decode_udt(data->payload, &udt))
		return M3UA_INVALID_PARAMETER_VALUE;

	struct route back = {
		.label = data->label,
		.called = udt.calling,
		.calling = udt.called,
		.protocol_class = udt.protocol_class & (uint8_t)~RETURN_ON_ERROR,
	};

	back.label.opc = data->label.dpc;
	back.label.dpc = data->label.opc;
	back.has_appearance = copy_word(data->network_appearance, back.appearance);
	back.has_context = copy_word(data->routing_context, back.context);
	asp->route = back;
	asp->has_route = true;
	tcap_receive(link, &back, udt.data);
	return M3UA_NO_ERROR;
}

/* An acknowledgement repeats the parameters that RFC 4666 allows in it, which are all we keep. */
static void
acknowledge(struct link *link, struct m3ua_message message, enum m3ua_kind kind)
{
	message.kind = (uint16_t)kind;
	send_message(link, &message);
}

static void
notify_active(struct link *link, const struct m3ua_message *request)
{
	uint8_t status[4];

	store_be(status, sizeof(status), STATUS_AS_ACTIVE);
	send_message(link, &(struct m3ua_message){ .kind = M3UA_NOTIFY,
						   .status = buffer_reading(status, sizeof(status)),
						   .routing_context = request->routing_context });
}

static enum m3ua_error
handle(struct link *link, const struct m3ua_message *message)
{
	struct asp *asp = link->state;
	bool activates = message->kind == M3UA_ASP_ACTIVE;

	switch (message->kind) {
	case M3UA_DATA:
		return receive_data(link, message);
	case M3UA_HEARTBEAT:
		acknowledge(link, *message, M3UA_HEARTBEAT_ACK);
		return M3UA_NO_ERROR;
	case M3UA_ASP_UP:
		asp->state = ASP_INACTIVE;
		acknowledge(link, *message, M3UA_ASP_UP_ACK);
		return M3UA_NO_ERROR;
	case M3UA_ASP_DOWN:
		asp->state = ASP_DOWN;
		acknowledge(link, *message, M3UA_ASP_DOWN_ACK);
		return M3UA_NO_ERROR;
	case M3UA_ASP_ACTIVE:
	case M3UA_ASP_INACTIVE:
		if (asp->state == ASP_DOWN)
			return M3UA_UNEXPECTED_MESSAGE;
		asp->state = activates ? ASP_ACTIVE : ASP_INACTIVE;
		acknowledge(link, *message,
			    activates ? M3UA_ASP_ACTIVE_ACK : M3UA_ASP_INACTIVE_ACK);
		if (activates)
			notify_active(link, message);
		return M3UA_NO_ERROR;
	case M3UA_NOTIFY:
	case M3UA_HEARTBEAT_ACK:
		return M3UA_NO_ERROR;
	default:
		/* Classes 0 to 4 are management, transfer, network state, and the two of ASPs. */
		return message->kind >> 8 <= 4 ? M3UA_UNSUPPORTED_TYPE : M3UA_UNSUPPORTED_CLASS;
	}
}

static void
receive(struct link *link, struct buffer in)
{
	struct asp *asp = link->state;
	struct m3ua_message message;
	enum m3ua_error error = m3ua_decode(in, &message);

	/* An error is never answered with one. */
	if (message.kind == M3UA_ERROR)
		return;
	if (error == M3UA_NO_ERROR)
		error = handle(link, &message);
	if (error != M3UA_NO_ERROR)
		send_error(link, error);
	asp->has_route &= asp->state == ASP_ACTIVE;
}

static size_t
frame_length(struct buffer in)
{
	size_t length = m3ua_frame_length(in);

	return in.length >= M3UA_HEADER_LENGTH && length < M3UA_HEADER_LENGTH ? SIZE_MAX : length;
}

static void
look_ahead(struct service *service, const struct buffer *messages, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct m3ua_message data;
		struct sccp_udt udt;

		if (m3ua_decode(messages[i], &data) == M3UA_NO_ERROR &&
		    sccp_decode_udt(data.payload, &udt))
			lookahead_add(service, udt.data);
	}
	lookahead_work_out(service);
}

static bool
redact(struct buffer message, struct redacted *out)
{
	struct m3ua_message data;
	struct sccp_udt udt;

	return m3ua_decode(message, &data) == M3UA_NO_ERROR &&
	       sccp_decode_udt(data.payload, &udt) && tcap_redact(udt.data, out);
}

static bool
reaches(const struct link *link, const struct serving_node *node)
{
	const struct asp *asp = link->state;

	return node == NULL && asp->has_route;
}

const struct route *
m3ua_route(const struct link *link)
{
	const struct asp *asp = link->state;

	return link->protocol == PROTOCOL_M3UA ? &asp->route : NULL;
}

const struct protocol_handler m3ua_handler = {
	.link_state_size = sizeof(struct asp),
	.frame_length = frame_length,
	.receive = receive,
	.look_ahead = look_ahead,
	.end_look_ahead = lookahead_clear,
	.redact = redact,
	.reaches = reaches,
	.send_directive = tia41_send_directive,
};
