/* The MMEs, AAA servers and CSCFs: registering them, finding the way back, and cancelling there. */
#include <inttypes.h>

#include "acd/protocols/diameter/diameter.h"
#include "common/containers/hash.h"

#define CLR_TO_MME 1

enum cancellation_type {
	CANCELLED_BY_MME = 0,
	CANCELLED_BY_SGSN = 1,
	CANCELLED_FOR_GOOD = 2,
};

enum reason_code {
	TERMINATED_FOR_GOOD = 0,
	TERMINATED_BY_NEW_SERVER = 1,
};

static uint32_t
agent_of(const struct link *link)
{
	return (uint32_t)hash_octets(diameter_link(link)->host, strlen(diameter_link(link)->host));
}

/* A route has the agent, the realm after its length, and then the server's name. */
struct node_way
way_of(const struct serving_node *node)
{
	struct buffer route = buffer_reading(node->route.octets, node->route.length);
	struct node_way way = { .agent = buffer_get_u32(&route) };
	size_t length = buffer_get_u8(&route);

	buffer_get(&route, way.realm, length <= REALM_MAX ? length : 0);
	buffer_get(&route, way.server_name, route.length <= SERVER_NAME_MAX ? route.length : 0);
	return way;
}

node_number
enrol_sender(struct exchange *x, enum node_kind kind)
{
	struct buffer realm = buffer_reading(x->sender_realm, strlen(x->sender_realm));
	struct serving_node node = x->sender;
	uint8_t space[NODE_ROUTE_MAX];
	struct buffer route = buffer_writing(space, sizeof(space));

	node.kind = (uint8_t)kind;
	buffer_put_uint(&route, sizeof(uint32_t), agent_of(x->link));
	buffer_put_u8(&route, (uint8_t)realm.length);
	buffer_append(&route, realm);
	if (kind == NODE_CSCF)
		buffer_append(&route, diameter_data(&x->request, AVP_SERVER_NAME));
	return party_enrol_client(x->service, &node, route);
}

bool
register_sender(struct exchange *x, enum domain domain, enum node_kind kind)
{
	node_number number = enrol_sender(x, kind);

	if (number != 0)
		x->inquiry.copy.subscriber.registration.nodes[domain] = number;
	return number != 0;
}

bool
get_serving_node(const struct exchange *x, enum domain domain, struct serving_node *node)
{
	node_number number = x->inquiry.copy.subscriber.registration.nodes[domain];

	return number != 0 && serving_nodes_get(&x->service->serving_nodes, number, node) &&
	       service_peer(x->service, node->peer) != NULL;
}

bool
is_sender(const struct exchange *x, const struct serving_node *node)
{
	return node->peer == x->sender.peer && strcmp(node->name, x->sender.name) == 0;
}

bool
deregister_sender(struct exchange *x, enum domain domain)
{
	struct serving_node node;

	if (!get_serving_node(x, domain, &node) || !is_sender(x, &node))
		return false;
	x->inquiry.copy.subscriber.registration.nodes[domain] = 0;
	x->inquiry.copy.told = x->peer->id;
	return true;
}

/* TS 29.229, 6.3.15. A failed authentication proves nothing, and so ends nothing. */
enum assignment
assignment_of(const struct exchange *x)
{
	static const enum assignment by_type[] = {
		ASSIGNMENT_ASKS, ASSIGNMENT_BEGINS, ASSIGNMENT_BEGINS, ASSIGNMENT_ASKS,
		ASSIGNMENT_ENDS, ASSIGNMENT_ENDS,   ASSIGNMENT_ENDS,   ASSIGNMENT_ENDS,
		ASSIGNMENT_ENDS, ASSIGNMENT_STAYS,  ASSIGNMENT_STAYS,  ASSIGNMENT_ENDS,
		ASSIGNMENT_ASKS, ASSIGNMENT_STAYS,
	};
	uint32_t type = diameter_number(&x->request, AVP_ASSIGNMENT_TYPE);

	return type < ARRAY_LENGTH(by_type) ? by_type[type] : ASSIGNMENT_UNKNOWN;
}

static bool
leads_to(const struct link *link, const struct serving_node *node, uint32_t agent)
{
	return link->protocol == PROTOCOL_DIAMETER && diameter_link(link)->is_open &&
	       link->end_cause == NULL &&
	       (agent_of(link) == agent || strcmp(diameter_link(link)->host, node->name) == 0);
}

/* Its own connection, or the one that it last registered through; failing those, any relay's. */
bool
diameter_reaches(const struct link *link, const struct serving_node *node)
{
	if (node == NULL || node->kind < NODE_MME)
		return false;
	uint32_t agent = way_of(node).agent;

	for (const struct link *other = LIST_FIRST(&link->peer->links); other;
	     other = LIST_NEXT(other, of_peer)) {
		if (leads_to(other, node, agent))
			return leads_to(link, node, agent);
	}
	return diameter_link(link)->is_open && diameter_link(link)->is_relay;
}

struct diameter_header
new_request(struct service *service, uint32_t application, enum diameter_command command)
{
	uint32_t id = diameter_state(service)->next_id++;

	return (struct diameter_header){
		.flags = DIAMETER_REQUEST | (application != DIAMETER_BASE ? DIAMETER_PROXIABLE : 0),
		.command = command,
		.application = application,
		.hop_by_hop = id,
		.end_to_end = id
	};
}

static void
put_addresses(struct buffer *out, const struct service *service,
	      const struct diameter_header *header, const struct serving_node *to)
{
	char session[NODE_NAME_MAX + 32];

	snprintf(session, sizeof(session), "%s;%" PRIu32 ";%" PRIu32,
		 service->config->diameter.host, service->now, header->end_to_end);
	diameter_put_text(out, AVP_SESSION_ID, session);
	diameter_put_application(out, header->application);
	diameter_put_number(out, AVP_AUTH_SESSION_STATE, NO_STATE_MAINTAINED);
	put_origin(out, service);
	diameter_put_text(out, AVP_DESTINATION_HOST, to->name);
	diameter_put_text(out, AVP_DESTINATION_REALM, way_of(to).realm);
}

static void
put_cancellation(struct buffer *out, const struct directive *directive, bool is_mme)
{
	enum cancellation_type on_a_move = is_mme ? CANCELLED_BY_MME : CANCELLED_BY_SGSN;

	diameter_put_text(out, AVP_USER_NAME, imsi_format(directive->identity.imsi).text);
	diameter_put_number(out, AVP_CANCELLATION_TYPE,
			    directive->for_good ? CANCELLED_FOR_GOOD : on_a_move);
	diameter_put_number(out, AVP_CLR_FLAGS, is_mme ? CLR_TO_MME : 0);
}

/* The identities that a CSCF was given are not kept. Kamailio ignores an RTR with no public one. */
static void
put_termination(struct buffer *out, const struct directive *directive,
		const struct serving_node *to)
{
	const struct identity *user = &directive->identity;
	struct node_way way = way_of(to);

	if (to->kind == NODE_CSCF) {
		diameter_put_text(out, AVP_USER_NAME, usual_ims_name("", user, way.realm).text);
		diameter_put_text(out, AVP_PUBLIC_IDENTITY,
				  usual_ims_name(SIP_SCHEME, user, way.realm).text);
	} else {
		diameter_put_text(out, AVP_USER_NAME, imsi_format(user->imsi).text);
	}
	size_t reason = diameter_open_group(out, AVP_DEREGISTRATION_REASON);

	diameter_put_number(out, AVP_REASON_CODE,
			    directive->for_good ? TERMINATED_FOR_GOOD : TERMINATED_BY_NEW_SERVER);
	diameter_close_group(out, reason);
}

void
diameter_send_directive(struct invoke *invoke, const struct outgoing_directive *outgoing)
{
	const struct serving_node *to = &outgoing->path->node;
	struct link *link = outgoing->path->link;
	uint32_t application = to->kind == NODE_AAA    ? DIAMETER_SWX
			       : to->kind == NODE_CSCF ? DIAMETER_CX
						       : DIAMETER_S6A;
	struct diameter_header header = new_request(
		link->service, application,
		application == DIAMETER_S6A ? DIAMETER_CANCEL_LOCATION : DIAMETER_TERMINATION);
	uint8_t space[MAX_BODY];
	struct buffer out = buffer_writing(space, sizeof(space));

	diameter_open_message(&out, &header);
	put_addresses(&out, link->service, &header, to);
	if (application == DIAMETER_S6A)
		put_cancellation(&out, outgoing->directive, to->kind == NODE_MME);
	else
		put_termination(&out, outgoing->directive, to);
	diameter_close_message(&out);
	invoke_begin(invoke, link, header.hop_by_hop);
	link_send_when_durable(link, outgoing->awaited, out, (struct buffer){ 0 });
}

static enum invoke_end
meaning_of(enum diameter_result result)
{
	switch (result) {
	case DIAMETER_SUCCESS:
		return INVOKE_SUCCEEDED;
	/* A node that does not know the command never will. */
	case DIAMETER_USER_UNKNOWN:
	case DIAMETER_NOT_REGISTERED:
	case DIAMETER_COMMAND_UNSUPPORTED:
		return INVOKE_NO_SUCH_SUBSCRIBER;
	default:
		return result / 1000 == 3 ? INVOKE_UNANSWERED : INVOKE_REFUSED;
	}
}

void
diameter_take_answer(struct link *link, const struct diameter_header *header,
		     const struct diameter_set *answer)
{
	struct invoke *invoke = invoke_find(link, header->hop_by_hop);

	if (invoke != NULL)
		invoke_end(invoke, meaning_of(diameter_result_of(answer)), NULL);
}
