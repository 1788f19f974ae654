/*
 * The VLRs, SGSNs and AAA servers that ask for AKA vectors or hold registrations. Each has a row
 * that outlives a restart.
 */
#ifndef ACD_RECORDS_SERVING_NODES_H
#define ACD_RECORDS_SERVING_NODES_H

#include "acd/auth/subscriber.h"
#include "acd/store/store.h"
#include "common/containers/index.h"

#define NODE_NAME_MAX 63

/* A GSUP client names itself, so one peer could otherwise fill the table. */
#define MAX_NODES_PER_PEER 256

/* Stores keep these numbers. */
enum node_kind {
	NODE_TIA41 = 1,
	NODE_GSUP_PS = 2,
	NODE_GSUP_CS = 3,
	NODE_HOSTAPD = 4,
};

struct serving_node {
	peer_id peer;
	uint8_t kind; /* enum node_kind */
	char name[NODE_NAME_MAX + 1];

	bool has_ind;
	uint8_t ind;
	uint32_t generation; /* of its registrations */
};

struct serving_nodes {
	struct store *store;
	struct index index;
};

/* Before the store is opened. */
void serving_nodes_attach(struct serving_nodes *nodes, struct store *store);
void serving_nodes_clear(struct serving_nodes *nodes);

bool serving_nodes_get(const struct serving_nodes *nodes, row_id id, struct serving_node *node);

/* Completes a node that has its peer, kind and name, and returns its row; 0 if it has none. */
row_id serving_nodes_find(const struct serving_nodes *nodes, struct serving_node *node);

/*
 * As serving_nodes_find(), but gives a new node a row and an IND: the least used one, so that the
 * first 32 have one each. 0 if the peer has too many nodes.
 */
row_id serving_nodes_enrol(struct serving_nodes *nodes, struct serving_node *node);

uint32_t serving_nodes_generation(const struct serving_nodes *nodes, peer_id peer);
void serving_nodes_start_generation(struct serving_nodes *nodes, peer_id peer);

#endif
