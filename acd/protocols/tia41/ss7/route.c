#include "acd/protocols/tia41/ss7/route.h"

#include "acd/protocols/tia41/ss7/asp.h"
#include "acd/protocols/tia41/tia41.h"
#include "libauth/crypto/secret.h"
#include "libauth/identity/point_code.h"

#define IN_SEQUENCE 0x01
#define RETURN_ON_ERROR 0x80
#define SUBSYSTEM_VLR 7
#define MAX_DATA_MESSAGE 512

struct m3ua_word
m3ua_word_of(uint32_t number)
{
	struct m3ua_word word = { .is_present = true };

	store_be(word.octets, sizeof(word.octets), number);
	return word;
}

struct m3ua_word
m3ua_word_in(struct buffer parameter)
{
	uint32_t number = buffer_get_u32(&parameter);

	return parameter.failed ? (struct m3ua_word){ 0 } : m3ua_word_of(number);
}

struct buffer
m3ua_word_octets(const struct m3ua_word *word)
{
	return word->is_present ? buffer_reading(word->octets, sizeof(word->octets))
				: (struct buffer){ 0 };
}

static struct route
route_of(const struct m3ua_message *data, const struct sccp_udt *udt)
{
	return (struct route){ .label = data->label,
			       .appearance = m3ua_word_in(data->network_appearance),
			       .context = m3ua_word_in(data->routing_context),
			       .called = udt->called,
			       .calling = udt->calling,
			       .protocol_class = udt->protocol_class };
}

/* A VLR that sends only UDT to one of acd's listeners may know nothing else. */
struct route
route_back(const struct link *link, const struct m3ua_message *data,
	   const struct sccp_message *message)
{
	struct route back = route_of(data, &message->udt);

	back.label.opc = data->label.dpc;
	back.label.dpc = data->label.opc;
	back.called = message->udt.calling;
	back.calling = message->udt.called;
	back.protocol_class &= (uint8_t)~RETURN_ON_ERROR;
	back.takes_xudt = message->type == SCCP_XUDT || link->association != NULL;
	if (link->association != NULL)
		back.context = asp_of(link)->context;
	return back;
}

static void
wrap(struct buffer *out, const struct route *route, const struct sccp_message *message)
{
	uint8_t space[MAX_DATA_MESSAGE];
	struct m3ua_message data = { .kind = M3UA_DATA,
				     .network_appearance = m3ua_word_octets(&route->appearance),
				     .routing_context = m3ua_word_octets(&route->context),
				     .label = route->label,
				     .payload = buffer_writing(space, sizeof(space)) };

	sccp_encode(&data.payload, message);
	m3ua_encode(out, &data);
	secret_wipe(space, data.payload.length);
}

static struct sccp_message
whole(const struct route *route, struct buffer package)
{
	return (struct sccp_message){ .type = SCCP_UDT,
				      .udt = { route->protocol_class, route->called, route->calling,
					       package } };
}

/* A route is stored as an empty message that takes it. */
static void
put_route(struct buffer *out, const void *route)
{
	struct sccp_message empty = whole(route, buffer_reading("", 0));

	wrap(out, route, &empty);
}

bool
route_of_node(const struct serving_node *node, struct route *route)
{
	struct m3ua_message data;
	struct sccp_udt udt;

	if (m3ua_decode(buffer_reading(node->route.octets, node->route.length), &data) !=
		    M3UA_NO_ERROR ||
	    !sccp_decode_udt(data.payload, &udt))
		return false;
	*route = route_of(&data, &udt);
	return true;
}

/*
 * A gateway can screen the label's point code, so that decides whose VLR this is, and an address
 * can only tell apart what shares it. But an STP that translates titles puts its own in the label.
 */
bool
route_identify(const struct link *link, struct route *route)
{
	const struct peer *gateway = link->peer->config;
	struct sccp_party caller = sccp_party_of(&route->called);
	uint32_t origin = route->label.dpc;
	bool is_translated = peer_has_point_code(gateway, origin);
	struct spelling inner = point_code_format(caller.point_code);
	const char *name = caller.has_point_code    ? inner.text
			   : caller.routes_on_title ? caller.title
						    : "";
	char address[NODE_ADDRESS_MAX + 1];

	if (name[0] == '\0' || (caller.has_point_code && caller.point_code == origin))
		snprintf(address, sizeof(address), "%s", point_code_format(origin).text);
	else if (is_translated)
		snprintf(address, sizeof(address), "%s", name);
	else
		snprintf(address, sizeof(address), "%.11s/%.48s", point_code_format(origin).text,
			 name);
	const struct peer *peer = peer_behind(link->service->config, gateway,
					      is_translated ? caller.point_code : origin);

	route->takes_xudt |= peer->takes_xudt;
	return party_hear(link,
			  &(struct relayed_sender){ peer, address, put_route, route,
						    caller.subsystem == SUBSYSTEM_VLR ? 2 : 1 },
			  &route->far_end);
}

bool
route_along(const struct path *path, struct route *route)
{
	if (path->link->protocol != PROTOCOL_M3UA || !route_of_node(&path->node, route))
		return false;
	route->far_end = path->to;
	route->context = asp_of(path->link)->context;
	route->protocol_class |= RETURN_ON_ERROR;
	return true;
}

size_t
route_capacity(const struct route *route)
{
	return route->takes_xudt
		       ? SCCP_MAX_SEGMENTS * sccp_segment_room(&route->called, &route->calling)
		       : SCCP_MAX_DATA;
}

static void
send_message(struct link *link, const struct route *route, ticket awaited,
	     const struct sccp_message *message, struct buffer fallback)
{
	uint8_t spaces[2][MAX_DATA_MESSAGE];
	struct buffer wrapped = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct buffer instead = buffer_writing(spaces[1], sizeof(spaces[1]));
	struct sccp_message failure = whole(route, fallback);

	wrap(&wrapped, route, message);
	if (fallback.length > 0)
		wrap(&instead, route, &failure);
	link_send_when_durable(link, awaited, wrapped, instead);
	secret_wipe(spaces[0], wrapped.length);
}

void
route_send(struct link *link, const struct route *route, ticket awaited, struct buffer package,
	   struct buffer fallback)
{
	struct sccp_message message = whole(route, package);

	if (!route->takes_xudt || package.failed ||
	    package.length <= sccp_segment_room(&route->called, &route->calling)) {
		send_message(link, route, awaited, &message, fallback);
		return;
	}
	message.type = SCCP_XUDT;
	message.udt.protocol_class |= IN_SEQUENCE;
	message.segment.reference = tia41_state(link->service)->next_segmented++;
	for (bool is_first = true; buffer_has_more(&package); is_first = false) {
		sccp_take_segment(&message, &package, is_first);
		send_message(link, route, awaited, &message,
			     is_first ? fallback : (struct buffer){ 0 });
	}
}
