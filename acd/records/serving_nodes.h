/*
 * The VLRs, SGSNs, MMEs, CSCFs and AAA servers that ask for AKA vectors or hold registrations. Each
 * has a row that outlives a restart.
 *
 * Registrations and directives name a node by its number. A row passes to another node when its own
 * is evicted, but a number is never given twice, so what names an evicted node then names nothing.
 */
#ifndef ACD_RECORDS_SERVING_NODES_H
#define ACD_RECORDS_SERVING_NODES_H

#include "acd/auth/subscriber.h"
#include "acd/store/store.h"
#include "common/containers/index.h"

#define NODE_NAME_MAX 127

/* A GSUP or Diameter client names itself, so one peer could otherwise fill the table. */
#define MAX_NODES_PER_PEER 256

/* Likewise for the VLRs that a gateway relays for one peer. */
#define MAX_RELAYED_PER_PEER 1024

#define NODE_ADDRESS_MAX 63
#define NODE_ROUTE_MAX 250

/* 0 is no node. */
typedef uint32_t node_number;

/* Stores keep these numbers. */
enum node_kind {
	NODE_TIA41 = 1,
	NODE_GSUP_PS = 2,
	NODE_GSUP_CS = 3,
	NODE_HOSTAPD = 4,
	NODE_MME = 5, /* this and the rest are on Diameter */
	NODE_S6D_SGSN = 6,
	NODE_AAA = 7,
	NODE_CSCF = 8,
};

struct serving_node {
	peer_id peer;
	uint8_t kind; /* enum node_kind */
	char name[NODE_NAME_MAX + 1];

	bool has_ind;
	uint8_t ind;
	uint32_t generation; /* of its registrations */
	node_number number;  /* a record that has none goes by its row */

	/* For a VLR behind a gateway; see core/peers/party.h. Then `peer` is its own id. */
	peer_id gateway, owner;
	char address[NODE_ADDRESS_MAX + 1];
	struct {
		uint8_t length;
		uint8_t octets[NODE_ROUTE_MAX];
	} route; /* in its protocol's own form; a client may have one too */
	uint8_t route_rank;
};

struct serving_nodes {
	struct store *store;
	struct index by_name, by_number;

	struct node_activity {
		uint64_t last_use; /* on the scale of `uses`; 0 if not since the start */
		uint64_t link;     /* the serial of the one on which it was last heard */
		uint32_t route_stored_at;
	} * activities; /* by row */
	size_t row_count, row_capacity;
	uint64_t uses;
};

/* Before the store is opened. */
void serving_nodes_attach(struct serving_nodes *nodes, struct store *store);
void serving_nodes_clear(struct serving_nodes *nodes);

/* False if there is no such node, or no longer. */
bool serving_nodes_get(const struct serving_nodes *nodes, node_number number,
		       struct serving_node *node);

/* Completes a node that has its peer, kind and name, and returns its number; 0 if it has none. */
node_number serving_nodes_find(const struct serving_nodes *nodes, struct serving_node *node);

/*
 * As serving_nodes_find(), but counts as a use, and gives a new node a number and an IND: the least
 * used one, so that the first 32 have one each. A client past MAX_NODES_PER_PEER evicts the one
 * of its peer's that was used longest ago. 0 only once four billion numbers have been given.
 */
node_number serving_nodes_enrol(struct serving_nodes *nodes, struct serving_node *node);

/*
 * Finds or enrols the VLR that has this address behind the gateway, as one of `owner`'s, and counts
 * that as a use. Its activity lasts until the next change to the table. NULL only once four billion
 * numbers have been given.
 */
struct node_activity *serving_nodes_hear(struct serving_nodes *nodes, peer_id gateway,
					 peer_id owner, const char *address,
					 struct serving_node *node);

/* NULL unless the id is that of a VLR behind a gateway. */
const struct node_activity *serving_nodes_find_relayed(const struct serving_nodes *nodes,
						       peer_id id, struct serving_node *node);

/* For a node that has been found. */
void serving_nodes_put(struct serving_nodes *nodes, const struct serving_node *node);

uint32_t serving_nodes_generation(const struct serving_nodes *nodes, peer_id peer);
void serving_nodes_start_generation(struct serving_nodes *nodes, peer_id peer);

#endif
