/* The base protocol: framing, the exchange of capabilities, and the watchdog. */
#include <stdlib.h>

#include "acd/protocols/diameter/diameter.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define NO_INBAND_SECURITY 0
#define SILENT_PERIODS 3

static const uint32_t applications[] = { DIAMETER_S6A, DIAMETER_CX, DIAMETER_SWX };

struct offer {
	bool has_ours, is_relay;
	bool names_security, allows_no_security;
};

static void
take_application(struct offer *offer, uint32_t application)
{
	offer->is_relay |= application == DIAMETER_RELAY;
	for (size_t i = 0; i < ARRAY_LENGTH(applications); i++)
		offer->has_ours |= application == applications[i];
}

static struct offer
read_offer(struct buffer avps)
{
	struct offer offer = { 0 };
	struct diameter_set group;

	for (struct diameter_avp avp; diameter_get_avp(&avps, &avp);) {
		if (avp.name == AVP_AUTH_APPLICATION_ID) {
			take_application(&offer, buffer_get_u32(&avp.data));
		} else if (avp.name == AVP_VENDOR_APPLICATION) {
			diameter_decode_set(avp.data, &group);
			take_application(&offer, diameter_number(&group, AVP_AUTH_APPLICATION_ID));
		} else if (avp.name == AVP_INBAND_SECURITY_ID) {
			offer.names_security = true;
			offer.allows_no_security |= buffer_get_u32(&avp.data) == NO_INBAND_SECURITY;
		}
	}
	return offer;
}

static bool
speaks_diameter(const struct config *config, const struct peer *peer)
{
	bool speaks = (peer->rights & RIGHT_ANY_DIAMETER) != 0;

	for (const struct peer *other = config->peers.items;
	     other < config->peers.items + config->peers.count; other++)
		speaks |= other->via != NULL && strcmp(other->via, peer->name) == 0 &&
			  (other->rights & RIGHT_ANY_DIAMETER) != 0;
	return speaks;
}

static enum diameter_result
exchange_capabilities(struct exchange *x)
{
	struct diameter_link *state = diameter_link(x->link);
	struct offer offer = read_offer(x->request.all);

	if (!diameter_has(&x->request, AVP_ORIGIN_HOST))
		return blame(x, &x->request, AVP_ORIGIN_HOST, DIAMETER_MISSING_AVP);
	if (!get_host_name(diameter_data(&x->request, AVP_ORIGIN_HOST), state->host,
			   sizeof(state->host)))
		return blame(x, &x->request, AVP_ORIGIN_HOST, DIAMETER_INVALID_VALUE);
	if (!speaks_diameter(x->service->config, x->link->peer->config)) {
		events_note(x->service, RULE_PEER_REFUSED, x->link->peer, NULL,
			    "it may not use Diameter");
		return DIAMETER_UNKNOWN_PEER;
	}
	if (!offer.has_ours && !offer.is_relay)
		return DIAMETER_NO_COMMON_APPLICATION;
	if (offer.names_security && !offer.allows_no_security)
		return DIAMETER_NO_COMMON_SECURITY;
	state->is_open = true;
	state->is_relay = offer.is_relay;
	x->link->standing = LINK_ACTIVE;
	return DIAMETER_SUCCESS;
}

static void
put_capabilities(struct exchange *x)
{
	put_address(&x->body, AVP_HOST_IP_ADDRESS, &x->link->local_address);
	diameter_put_number(&x->body, AVP_VENDOR_ID, 0);
	diameter_put_text(&x->body, AVP_PRODUCT_NAME, "acd");
	diameter_put_number(&x->body, AVP_SUPPORTED_VENDOR_ID, DIAMETER_3GPP);
	for (size_t i = 0; i < ARRAY_LENGTH(applications); i++)
		diameter_put_application(&x->body, applications[i]);
}

static void
serve_base(struct exchange *x, enum diameter_result result)
{
	bool is_capabilities = x->header.command == DIAMETER_CAPABILITIES;

	if (is_capabilities)
		put_capabilities(x);
	if (is_capabilities && result == DIAMETER_SUCCESS)
		result = exchange_capabilities(x);
	else if (!is_capabilities && x->header.command != DIAMETER_WATCHDOG &&
		 x->header.command != DIAMETER_DISCONNECT)
		result = DIAMETER_COMMAND_UNSUPPORTED;
	exchange_answer(x, result);
	if (is_capabilities && result != DIAMETER_SUCCESS)
		link_end(x->link, "its CER was refused");
}

/* Only a header is taken of a message that cannot be served, so that it can be answered. */
static size_t
frame_length(struct buffer in)
{
	struct diameter_header header;

	if (in.length < DIAMETER_HEADER_LENGTH)
		return 0;
	if (diameter_get_header(&in, &header) != DIAMETER_SUCCESS)
		return DIAMETER_HEADER_LENGTH;
	return header.length <= MESSAGE_MAX_LENGTH ? header.length : DIAMETER_HEADER_LENGTH;
}

static void
refuse_frame(struct exchange *x, enum diameter_result framing)
{
	bool is_only_too_long = framing == DIAMETER_SUCCESS;
	enum diameter_result result = is_only_too_long ? DIAMETER_INVALID_MESSAGE_LENGTH : framing;

	service_account(x->link->peer, "unknown", OUTCOME_REJECTED);
	if ((x->header.flags & DIAMETER_REQUEST) != 0)
		exchange_answer(x, result);
	if (is_only_too_long && diameter_link(x->link)->is_open)
		link_skip(x->link, x->header.length - DIAMETER_HEADER_LENGTH);
	else
		link_end(x->link, "its framing is lost");
}

static void
receive(struct link *link, struct buffer message)
{
	struct diameter_link *state = diameter_link(link);
	uint8_t space[MAX_BODY];
	struct exchange x;
	enum diameter_result framing = diameter_get_header(&message, &x.header);
	enum diameter_result decoded = diameter_decode_set(message, &x.request);
	bool is_request = (x.header.flags & DIAMETER_REQUEST) != 0,
	     is_base = x.header.application == DIAMETER_BASE;

	x.link = link;
	x.service = link->service;
	x.body = buffer_writing(space, sizeof(space));
	x.blamed = x.request.faulty;
	x.awaited = 0;
	state->awaits_watchdog = false;
	if (is_request && (x.header.flags & DIAMETER_ERROR) != 0)
		decoded = DIAMETER_INVALID_HEADER_BITS;
	if (framing != DIAMETER_SUCCESS || x.header.length > MESSAGE_MAX_LENGTH)
		refuse_frame(&x, framing);
	else if (!state->is_open &&
		 !(is_request && is_base && x.header.command == DIAMETER_CAPABILITIES))
		link_end(link, "it did not begin with a CER");
	else if (!is_request)
		diameter_take_answer(link, &x.header, &x.request);
	else if (is_base)
		serve_base(&x, decoded);
	else
		exchange_serve(&x, decoded);
	secret_wipe(space, x.body.length);
}

static void
send_watchdog(struct link *link)
{
	uint8_t space[1024];
	struct buffer out = buffer_writing(space, sizeof(space));
	struct diameter_header header =
		new_request(link->service, DIAMETER_BASE, DIAMETER_WATCHDOG);

	diameter_open_message(&out, &header);
	put_origin(&out, link->service);
	diameter_close_message(&out);
	link_send(link, out);
}

static void
tick_link(struct link *link)
{
	const struct config *config = link->service->config;
	struct diameter_link *state = diameter_link(link);
	uint64_t silence = (link->service->now_us - link->heard_at) / 1000000;

	if (!state->is_open && silence >= config->limits.handshake_timeout) {
		link_end(link, "it sent no CER");
	} else if (state->is_open &&
		   silence >= SILENT_PERIODS * (uint64_t)config->diameter.watchdog) {
		link_end(link, "it does not answer the watchdog");
	} else if (state->is_open && silence >= config->diameter.watchdog &&
		   !state->awaits_watchdog) {
		state->awaits_watchdog = true;
		send_watchdog(link);
	}
}

static void
look_ahead(struct service *service, const struct buffer *messages, size_t count)
{
	struct identity identities[MESSAGES_PER_READ];
	struct buffer records[MESSAGES_PER_READ];

	for (size_t i = 0; i < count; i++) {
		struct buffer avps = messages[i];

		buffer_take(&avps, DIAMETER_HEADER_LENGTH);
		identities[i] = (struct identity){ .imsi = imsi_of_user(
							   diameter_peek(avps, AVP_USER_NAME)) };
	}
	subscribers_prefetch(&service->subscribers, identities, count, records);
}

/* Its ids begin anywhere, which keeps them apart across a restart. */
static void *
start(struct service *service)
{
	struct diameter_state *state = NEW(struct diameter_state);

	state->next_id = random_u32(&service->random);
	return state;
}

static void
stop(struct service *service)
{
	free(diameter_state(service));
}

static uint16_t
first_stream(struct buffer message UNUSED)
{
	return 0;
}

const struct protocol_handler diameter_handler = {
	.start = start,
	.stop = stop,
	.link_state_size = sizeof(struct diameter_link),
	.tick_link = tick_link,
	.sctp_payload_id = DIAMETER_SCTP_PAYLOAD_ID,
	.sctp_stream = first_stream,
	.further_read = 56U << 10,
	.frame_length = frame_length,
	.receive = receive,
	.look_ahead = look_ahead,
	.redact = diameter_redact,
	.reaches = diameter_reaches,
	.send_directive = diameter_send_directive,
};
