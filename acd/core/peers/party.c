#include "acd/core/peers/party.h"

#include "acd/core/protocol.h"
#include "acd/core/service.h"

/* A route can differ from one message to the next, so it is stored no more often than this. */
#define ROUTE_SECONDS 60

static void
store_route(struct service *service, const struct relayed_sender *sender, struct serving_node *node)
{
	uint8_t space[NODE_ROUTE_MAX];
	struct buffer route = buffer_writing(space, sizeof(space));

	sender->put_route(&route, sender->context);
	if (route.failed || (route.length == node->route.length &&
			     memcmp(space, node->route.octets, route.length) == 0))
		return;
	node->route_rank = sender->rank;
	node->route.length = (uint8_t)route.length;
	memcpy(node->route.octets, space, route.length);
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
		activity->route_stored_at = service->now;
		store_route(service, sender, &node);
	}
	return true;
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
	const struct peer_state *gateway =
		service_peer(service, relayed != NULL ? path.node.gateway : id);

	if (gateway != NULL)
		choose_link(&path, gateway, relayed);
	return path;
}
