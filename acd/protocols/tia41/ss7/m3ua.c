/* The m3ua protocol: from M3UA's messages, through SCCP's, to TCAP packages. */
#include "acd/protocols/tia41/ss7/asp.h"
#include "acd/protocols/tia41/tia41.h"
#include "common/memory.h"

#define SUBSYSTEM_ALLOWED 0x01
#define SUBSYSTEM_STATUS_TEST 0x03

enum message_class {
	CLASS_MANAGEMENT,
	CLASS_TRANSFER,
	CLASS_NETWORK_STATE,
	CLASS_ASP_STATE,
	CLASS_ASP_TRAFFIC,
};

/* acd answers at whichever subsystem it is called, so each one passes its test. */
static void
serve_management(struct link *link, const struct route *back, struct buffer request)
{
	uint8_t space[SCCP_MAX_DATA];
	struct buffer answer = buffer_writing(space, sizeof(space));

	if (buffer_get_u8(&request) != SUBSYSTEM_STATUS_TEST || request.length == 0)
		return;
	buffer_put_u8(&answer, SUBSYSTEM_ALLOWED);
	buffer_append(&answer, request);
	route_send(link, back, 0, answer, (struct buffer){ 0 });
}

static void
serve_package(struct link *link, struct route *back, struct buffer package)
{
	if (route_identify(link, back))
		tcap_receive(link, back, package);
	else
		service_account(link->peer, "SCCP", OUTCOME_FAILURE);
}

static void
serve_sccp(struct link *link, const struct m3ua_message *data, const struct sccp_message *message)
{
	struct route back = route_back(link, data, message);
	struct reassembly *whole;

	if (sccp_is_returned(message)) {
		LOG(LEVEL_WARNING, "message_returned", "peer", link->peer->config->name, "cause",
		    decimal(message->udt.protocol_class).text);
		invokes_take_returned(link, message->udt.data);
	} else if (sccp_party_of(&message->udt.called).subsystem == SCCP_MANAGEMENT_SUBSYSTEM) {
		serve_management(link, &back, message->udt.data);
	} else if (sccp_is_whole(message)) {
		serve_package(link, &back, message->udt.data);
	} else if ((whole = reassembly_add(link, data->label.opc, message)) != NULL) {
		serve_package(link, &back, whole->data);
		wipe_and_free(whole);
	}
}

static enum m3ua_error
receive_data(struct link *link, const struct m3ua_message *data)
{
	struct asp *asp = asp_of(link);
	struct m3ua_word context = m3ua_word_in(data->routing_context);
	struct sccp_message message;

	/* On SCTP, DATA can overtake the acknowledgement that makes acd active. */
	if (link->standing < (link->association != NULL ? LINK_INACTIVE : LINK_ACTIVE))
		return M3UA_UNEXPECTED_MESSAGE;
	if (link->association != NULL && context.is_present && asp->context.is_present &&
	    memcmp(context.octets, asp->context.octets, sizeof(context.octets)) != 0)
		return M3UA_INVALID_ROUTING_CONTEXT;
	if (data->label.service != M3UA_SERVICE_SCCP || !sccp_decode(data->payload, &message))
		return M3UA_INVALID_PARAMETER_VALUE;
	if (link->association == NULL)
		asp->context = context;
	asp->our_point_code = data->label.dpc;
	destinations_hear_from(link, data->label.opc);
	serve_sccp(link, data, &message);
	return M3UA_NO_ERROR;
}

static enum m3ua_error
dispatch(struct link *link, const struct m3ua_message *message)
{
	switch (message->kind >> 8) {
	case CLASS_TRANSFER:
		return message->kind == M3UA_DATA ? receive_data(link, message)
						  : M3UA_UNSUPPORTED_TYPE;
	case CLASS_NETWORK_STATE:
		return destinations_receive(link, message);
	case CLASS_MANAGEMENT:
	case CLASS_ASP_STATE:
	case CLASS_ASP_TRAFFIC:
		return asp_receive(link, message);
	default:
		return M3UA_UNSUPPORTED_CLASS;
	}
}

static void
receive(struct link *link, struct buffer in)
{
	struct m3ua_message message;
	enum m3ua_error error = m3ua_decode(in, &message);

	if (error == M3UA_NO_ERROR)
		error = dispatch(link, &message);
	/* An error is never answered with one. */
	if (error == M3UA_NO_ERROR || message.kind == M3UA_ERROR)
		return;
	struct m3ua_word code = m3ua_word_of(error);

	asp_send(link, &(struct m3ua_message){ .kind = M3UA_ERROR,
					       .error_code = m3ua_word_octets(&code) });
	service_account(link->peer, "M3UA", OUTCOME_REJECTED);
}

static size_t
frame_length(struct buffer in)
{
	size_t length = m3ua_frame_length(in);

	return in.length >= M3UA_HEADER_LENGTH && length < M3UA_HEADER_LENGTH ? SIZE_MAX : length;
}

/* Stream 0 is for management. */
static uint16_t
sctp_stream(struct buffer message)
{
	buffer_get_u16(&message);
	return buffer_get_u16(&message) == M3UA_DATA;
}

/* False unless the message carries all of a package. */
static bool
find_package(struct buffer in, struct buffer *package)
{
	struct m3ua_message data;
	struct sccp_message message;

	if (m3ua_decode(in, &data) != M3UA_NO_ERROR || !sccp_decode(data.payload, &message))
		return false;
	*package = message.udt.data;
	return sccp_is_whole(&message) && !sccp_is_returned(&message) &&
	       sccp_party_of(&message.udt.called).subsystem != SCCP_MANAGEMENT_SUBSYSTEM;
}

static void
look_ahead(struct service *service, const struct buffer *messages, size_t count)
{
	struct buffer package;

	for (size_t i = 0; i < count; i++) {
		if (find_package(messages[i], &package))
			lookahead_add(service, package);
	}
	lookahead_work_out(service);
}

static bool
redact(struct buffer message, struct redacted *out)
{
	struct buffer package;

	return find_package(message, &package) && tcap_redact(package, out);
}

static bool
reaches(const struct link *link, const struct serving_node *node)
{
	struct route route;

	return link->standing == LINK_ACTIVE && node != NULL && route_of_node(node, &route) &&
	       destinations_include(link, route.label.dpc);
}

static void
tick(struct link *link)
{
	asp_tick(link);
	destinations_tick(link);
}

const struct protocol_handler m3ua_handler = {
	.link_state_size = sizeof(struct asp),
	.open = asp_open,
	.close = reassemblies_clear,
	.tick_link = tick,
	.sctp_payload_id = M3UA_SCTP_PAYLOAD_ID,
	.sctp_stream = sctp_stream,
	.frame_length = frame_length,
	.receive = receive,
	.look_ahead = look_ahead,
	.end_look_ahead = lookahead_clear,
	.redact = redact,
	.reaches = reaches,
	.send_directive = tia41_send_directive,
};
