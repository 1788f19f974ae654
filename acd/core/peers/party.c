#include "acd/core/peers/party.h"

#include "acd/core/protocol.h"
#include "acd/core/service.h"

/* A route can differ from one message to the next, so it is stored no more often than this. */
#define ROUTE_SECONDS 60

static void
store_route(struct service *service, struct serving_node *node, struct buffer route)
{
	if (route.failed ||
	    (route.length == node->route.length &&
	     (route.length == 0 || memcmp(route.data, node->route.octets, route.length) == 0)))
		return;
	node->route.length = (uint8_t)route.length;
	buffer_get(&route, node->route.octets, route.length);
	serving_nodes_put(&service->serving_nodes, node);
}

bool
party_hear(const struct link *link, const struct relayed_sender *sender, struct party *party)
{
	struct service *service = link->service;
	struct serving_node node;

	*party = party_of_peer(service_peer(service, sender->peer->visited.id));
	if (store_status(service->store) != STORE_READY) {
		party->id = 0;
		return true;
	}
	struct node_activity *activity = serving_nodes_hear(&service->serving_nodes, link->peer->id,
							    party->id, sender->address, &node);

	if (activity == NULL)
		return false;
	party->id = node.peer;
	activity->link = link->serial;
	if (sender->rank > node.route_rank ||
	    (sender->rank == node.route_rank &&
	     service->now - activity->route_stored_at >= ROUTE_SECONDS)) {
		uint8_t space[NODE_ROUTE_MAX];
		struct buffer route = buffer_writing(space, sizeof(space));

		activity->route_stored_at = service->now;
		sender->put_route(&route, sender->context);
		node.route_rank = sender->rank;
		store_route(service, &node, route);
	}
	return true;
}

struct peer_state *
party_of_client(const struct link *link, const char *name)
{
	const struct peer *owner = peer_of_host(link->service->config, link->peer->config, name);

	return owner == link->peer->config ? link->peer
					   : service_peer(link->service, owner->visited.id);
}

node_number
party_enrol_client(struct service *service, struct serving_node *node, struct buffer route)
{
	node_number number = serving_nodes_enrol(&service->serving_nodes, node);

	if (number != 0)
		store_route(service, node, route);
	return number;
}

/*
 * A link that a peer opened may lead to one VLR only, so it is best to answer where that was heard.
 * Otherwise the links take turns, which shares the load and lets a repeat try another way.
 */
static bool
is_better(const struct link *link, const struct link *best, const struct node_activity *relayed)
{
	if (relayed == NULL)
		return link->heard_at > best->heard_at;
	if (best->association == NULL && best->serial == relayed->link)
		return false;
	return (link->association == NULL && link->serial == relayed->link) ||
	       link->asked_at < best->asked_at;
}

static void
choose_link(struct path *path, const struct peer_state *owner, const struct node_activity *relayed)
{
	for (struct link *link = LIST_FIRST(&owner->links); link; link = LIST_NEXT(link, of_peer)) {
		const struct protocol_handler *handler = link_handler(link);

		if (handler->reaches != NULL && handler->reaches(link, path_node(path)) &&
		    (path->link == NULL || is_better(link, path->link, relayed)))
			path->link = link;
	}
}

struct peer_state *
party_owner(const struct service *service, peer_id id)
{
	struct serving_node node;

	return service_peer(service,
			    serving_nodes_find_relayed(&service->serving_nodes, id, &node) != NULL
				    ? node.owner
				    : id);
}

struct vlr_address
party_address(const struct service *service, peer_id id)
{
	struct vlr_address address = { "" };
	struct serving_node node;

	if (id != 0 && serving_nodes_find_relayed(&service->serving_nodes, id, &node) != NULL)
		memcpy(address.text, node.address, sizeof(address.text));
	return address;
}

struct path
path_to(struct service *service, peer_id id, node_number client)
{
	struct path path = { 0 };
	const struct node_activity *relayed =
		client == 0 ? serving_nodes_find_relayed(&service->serving_nodes, id, &path.node)
			    : NULL;

	path.to =
		(struct party){ service_peer(service, relayed != NULL ? path.node.owner : id), id };
	path.has_node =
		relayed != NULL || serving_nodes_get(&service->serving_nodes, client, &path.node);
	if (path.to.peer == NULL)
		return path;
	const char *via = path.to.peer->config->via;
	const struct peer_state *gateway =
		service_peer(service, relayed != NULL              ? path.node.gateway
				      : client != 0 && via != NULL ? peer_id_of(via)
								   : id);

	if (gateway != NULL)
		choose_link(&path, gateway, relayed);
	return path;
}
