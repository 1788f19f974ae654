/*
 * Whom a message is from, and the way to it.
 *
 * A link may lead to a gateway, such as an STP, with many VLRs behind it. Each of those has an id
 * of its own, and it is that id which a registration, a shared SSD or an order names. Its rights
 * and policy are those of a configured peer: the gateway, or a partner that is reached through it.
 *
 * The first of the gateway's own VLRs to be heard has its id. So a peer with one VLR is the same to
 * the store, whether or not its protocol has gateways.
 */
#ifndef ACD_CORE_PEERS_PARTY_H
#define ACD_CORE_PEERS_PARTY_H

#include "acd/core/peers/peer_state.h"

struct party {
	struct peer_state *peer;
	peer_id id;
};

static inline struct party
party_of_peer(struct peer_state *peer)
{
	return (struct party){ peer, peer->id };
}

/* What a protocol knows of the sender of a message that a gateway has relayed. */
struct relayed_sender {
	const struct peer *peer;
	const char *address; /* which tells it from all others behind that gateway */

	/* Writes the way back to it, which is stored. It is called now and then. */
	void (*put_route)(struct buffer *out, const void *context);
	const void *context;
	uint8_t rank; /* a way is never replaced by one of a lower rank */
};

/* False if it cannot be told from others. While the store is not serving, it need not be. */
bool party_hear(const struct link *link, const struct relayed_sender *sender, struct party *party);

/*
 * A client on GSUP or Diameter names itself, and may be behind a proxy or a relay in the same way.
 * Its rights are those of the partner that has its name, or else of the link's peer.
 */
struct peer_state *party_of_client(const struct link *link, const char *name);

/* As serving_nodes_enrol(), and stores the way back to it, of at most NODE_ROUTE_MAX octets. */
node_number party_enrol_client(struct service *service, struct serving_node *node,
			       struct buffer route);

/* The peer whose rights a VLR has. NULL unless that is in the configuration. */
struct peer_state *party_owner(const struct service *service, peer_id id);

/* Empty unless the id is that of a VLR behind a gateway. It may not be printable. */
struct vlr_address {
	char text[NODE_ADDRESS_MAX + 1];
} party_address(const struct service *service, peer_id id);

struct path {
	struct link *link; /* NULL if there is no way */
	struct party to;
	bool has_node;
	struct serving_node node; /* the client that was asked for, or else a relayed VLR */
};

/* To the VLR or peer with this id; or, unless `client` is 0, to that client of it. */
struct path path_to(struct service *service, peer_id id, node_number client);

static inline const struct serving_node *
path_node(const struct path *path)
{
	return path->has_node ? &path->node : NULL;
}

#endif
