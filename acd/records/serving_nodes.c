#include "acd/records/serving_nodes.h"

#include <stdlib.h>

#include "common/containers/hash.h"
#include "common/memory.h"

/* Those above it are left for the other kinds, of which a peer has one each. */
#define LAST_CLIENT_NUMBER 0xFFF00000U

static const struct field node_fields[] = {
	FIELD(NUMBER, struct serving_node, peer),    FIELD(NUMBER, struct serving_node, kind),
	FIELD(TEXT, struct serving_node, name),      FIELD(FLAG, struct serving_node, has_ind),
	FIELD(NUMBER, struct serving_node, ind),     FIELD(NUMBER, struct serving_node, generation),
	FIELD(NUMBER, struct serving_node, number),  FIELD(NUMBER, struct serving_node, owner),
	FIELD(TEXT, struct serving_node, address),   FIELD(COUNTED, struct serving_node, route),
	FIELD(NUMBER, struct serving_node, gateway), FIELD(NUMBER, struct serving_node, route_rank),
};
static const struct record_format node_format = RECORD_FORMAT(node_fields, 1);

static uint64_t
hash_of(const struct serving_node *node)
{
	return hash_number((uint64_t)node->peer << 8 | node->kind) ^
	       hash_in_memory(node->name, strlen(node->name));
}

static bool
decode(struct buffer record, row_id id, struct serving_node *node)
{
	*node = (struct serving_node){ 0 };
	if (!record_decode(record, &node_format, node))
		return false;
	if (node->number == 0)
		node->number = id;
	return true;
}

static bool
load(const struct serving_nodes *nodes, row_id id, struct serving_node *node)
{
	return decode(store_get(nodes->store, TABLE_SERVING_NODES, id), id, node);
}

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct serving_nodes *nodes = context;
	struct serving_node node;

	GROW(nodes->activities, nodes->row_capacity, (size_t)id + 1);
	while (nodes->row_count <= id)
		nodes->activities[nodes->row_count++] = (struct node_activity){ 0 };
	if (decode(before, id, &node)) {
		index_remove(&nodes->by_name, hash_of(&node), id);
		index_remove(&nodes->by_number, hash_number(node.number), id);
	}
	if (!decode(after, id, &node))
		return false;
	index_add(&nodes->by_name, hash_of(&node), id);
	index_add(&nodes->by_number, hash_number(node.number), id);
	return true;
}

void
serving_nodes_attach(struct serving_nodes *nodes, struct store *store)
{
	*nodes = (struct serving_nodes){ .store = store };
	store_observe(store, TABLE_SERVING_NODES, reindex, nodes);
}

void
serving_nodes_clear(struct serving_nodes *nodes)
{
	index_clear(&nodes->by_name);
	index_clear(&nodes->by_number);
	free(nodes->activities);
}

bool
serving_nodes_get(const struct serving_nodes *nodes, node_number number, struct serving_node *node)
{
	size_t cursor = 0;

	for (row_id id; (id = index_next(&nodes->by_number, hash_number(number), &cursor)) != 0;) {
		if (load(nodes, id, node) && node->number == number)
			return true;
	}
	*node = (struct serving_node){ 0 };
	return false;
}

/* Completes the node, and returns its row; 0 if it has none. */
static row_id
find_row(const struct serving_nodes *nodes, struct serving_node *node)
{
	uint64_t hash = hash_of(node);
	struct serving_node candidate;
	size_t cursor = 0;

	for (row_id id; (id = index_next(&nodes->by_name, hash, &cursor)) != 0;) {
		if (load(nodes, id, &candidate) && candidate.peer == node->peer &&
		    candidate.kind == node->kind && strcmp(candidate.name, node->name) == 0) {
			*node = candidate;
			return id;
		}
	}
	return 0;
}

node_number
serving_nodes_find(const struct serving_nodes *nodes, struct serving_node *node)
{
	return find_row(nodes, node) != 0 ? node->number : 0;
}

static bool
is_further_vlr(const struct serving_node *node)
{
	return node->gateway != 0 && node->gateway != node->peer;
}

static bool
names_itself(const struct serving_node *node)
{
	return (node->kind != NODE_TIA41 && node->kind != NODE_HOSTAPD) || is_further_vlr(node);
}

static bool
are_rivals(const struct serving_node *node, const struct serving_node *other)
{
	if (is_further_vlr(node) || is_further_vlr(other))
		return is_further_vlr(node) && is_further_vlr(other) && node->owner == other->owner;
	return node->peer == other->peer && names_itself(other);
}

/* The row for a new node: a free one, or the one to evict. Of equals, the first enrolled goes. */
static row_id
choose_row(struct serving_nodes *nodes, const struct serving_node *node)
{
	struct serving_node other;
	node_number stalest_number = 0;
	row_id stalest = 0;
	size_t rivals = 0;

	for (row_id id = 1; names_itself(node) && id < nodes->row_count; id++) {
		if (!load(nodes, id, &other) || !are_rivals(node, &other))
			continue;
		uint64_t use = nodes->activities[id].last_use,
			 stalest_use = nodes->activities[stalest].last_use;

		if (rivals++ == 0 || use < stalest_use ||
		    (use == stalest_use && other.number < stalest_number)) {
			stalest = id;
			stalest_number = other.number;
		}
	}
	return rivals >= (is_further_vlr(node) ? MAX_RELAYED_PER_PEER : MAX_NODES_PER_PEER)
		       ? stalest
		       : store_free_id(nodes->store, TABLE_SERVING_NODES);
}

/* A node leaves only for one with a higher number, so the highest ever given is still here. */
static node_number
highest_number(const struct serving_nodes *nodes)
{
	struct serving_node node;
	node_number highest = 0;

	for (row_id id = 1; id < nodes->row_count; id++) {
		if (load(nodes, id, &node) && node.number > highest)
			highest = node.number;
	}
	return highest;
}

/* The row of a node, which is given a number if it is new. 0 if the numbers have run out. */
static row_id
place(struct serving_nodes *nodes, struct serving_node *node)
{
	row_id id = find_row(nodes, node);

	if (id != 0)
		return id;
	node_number highest = highest_number(nodes);

	if (highest >= LAST_CLIENT_NUMBER && names_itself(node))
		return 0;
	node->number = highest + 1;
	return choose_row(nodes, node);
}

static uint8_t
least_used_ind(const struct serving_nodes *nodes, row_id replaced)
{
	size_t uses[AKA_IND_COUNT] = { 0 };
	struct serving_node node;
	uint8_t least = 0;

	for (row_id id = 1; id < nodes->row_count; id++) {
		if (id != replaced && load(nodes, id, &node))
			uses[node.ind % AKA_IND_COUNT] += node.has_ind;
	}
	for (uint8_t ind = 0; ind < AKA_IND_COUNT; ind++) {
		if (uses[ind] < uses[least])
			least = ind;
	}
	return least;
}

node_number
serving_nodes_enrol(struct serving_nodes *nodes, struct serving_node *node)
{
	row_id id = place(nodes, node);

	if (id == 0)
		return 0;
	if (!node->has_ind) {
		node->has_ind = true;
		node->ind = least_used_ind(nodes, id);
		store_put_object(nodes->store, TABLE_SERVING_NODES, id, &node_format, node);
	}
	nodes->activities[id].last_use = ++nodes->uses;
	return node->number;
}

/* Like find_row(). A VLR that has no row yet is given an id: the gateway's, if it may have that. */
static row_id
find_by_address(const struct serving_nodes *nodes, peer_id gateway, bool may_take,
		const char *address, struct serving_node *node)
{
	peer_id candidate = gateway;

	for (uint64_t hash = hash_octets(address, strlen(address)) + gateway;; hash++) {
		*node = (struct serving_node){ .peer = candidate, .kind = NODE_TIA41 };
		row_id id = find_row(nodes, node);

		if (node->gateway == 0
			    ? may_take
			    : node->gateway == gateway && strcmp(node->address, address) == 0)
			return id;
		/* Even, since a configured peer's is odd. */
		candidate = (peer_id)hash_number(hash) << 2 | 2;
		may_take = true;
	}
}

struct node_activity *
serving_nodes_hear(struct serving_nodes *nodes, peer_id gateway, peer_id owner, const char *address,
		   struct serving_node *node)
{
	row_id id = find_by_address(nodes, gateway, false, address, node);

	if (id == 0 && owner == gateway)
		id = find_by_address(nodes, gateway, true, address, node);
	if (node->owner != owner) {
		node->gateway = gateway;
		node->owner = owner;
		memcpy(node->address, address, strnlen(address, NODE_ADDRESS_MAX));
		if (id == 0 && (id = place(nodes, node)) == 0)
			return NULL;
		store_put_object(nodes->store, TABLE_SERVING_NODES, id, &node_format, node);
		nodes->activities[id] = (struct node_activity){ 0 };
	}
	nodes->activities[id].last_use = ++nodes->uses;
	return &nodes->activities[id];
}

const struct node_activity *
serving_nodes_find_relayed(const struct serving_nodes *nodes, peer_id id, struct serving_node *node)
{
	*node = (struct serving_node){ .peer = id, .kind = NODE_TIA41 };
	row_id row = find_row(nodes, node);

	return node->owner != 0 ? &nodes->activities[row] : NULL;
}

void
serving_nodes_put(struct serving_nodes *nodes, const struct serving_node *node)
{
	struct serving_node stored = *node;

	store_put_object(nodes->store, TABLE_SERVING_NODES, find_row(nodes, &stored), &node_format,
			 node);
}

uint32_t
serving_nodes_generation(const struct serving_nodes *nodes, peer_id peer)
{
	struct serving_node node = { .peer = peer, .kind = NODE_TIA41 };

	serving_nodes_find(nodes, &node);
	return node.generation;
}

void
serving_nodes_start_generation(struct serving_nodes *nodes, peer_id peer)
{
	struct serving_node node = { .peer = peer, .kind = NODE_TIA41 };
	row_id id = place(nodes, &node);

	node.generation++;
	store_put_object(nodes->store, TABLE_SERVING_NODES, id, &node_format, &node);
}
