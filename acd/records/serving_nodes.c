#include "acd/records/serving_nodes.h"

#include "common/containers/hash.h"

static const struct field node_fields[] = {
	FIELD(NUMBER, struct serving_node, peer), FIELD(NUMBER, struct serving_node, kind),
	FIELD(TEXT, struct serving_node, name),   FIELD(FLAG, struct serving_node, has_ind),
	FIELD(NUMBER, struct serving_node, ind),  FIELD(NUMBER, struct serving_node, generation),
};
static const struct record_format node_format = RECORD_FORMAT(node_fields, 1);

static uint64_t
hash_of(const struct serving_node *node)
{
	return hash_number((uint64_t)node->peer << 8 | node->kind) ^
	       hash_octets(node->name, strlen(node->name));
}

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct serving_nodes *nodes = context;
	struct serving_node old = { 0 }, new = { 0 };

	if (record_decode(before, &node_format, &old))
		index_remove(&nodes->index, hash_of(&old), id);
	if (!record_decode(after, &node_format, &new))
		return false;
	index_add(&nodes->index, hash_of(&new), id);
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
	index_clear(&nodes->index);
}

bool
serving_nodes_get(const struct serving_nodes *nodes, row_id id, struct serving_node *node)
{
	*node = (struct serving_node){ 0 };
	return store_get_object(nodes->store, TABLE_SERVING_NODES, id, &node_format, node);
}

row_id
serving_nodes_find(const struct serving_nodes *nodes, struct serving_node *node)
{
	uint64_t hash = hash_of(node);
	struct serving_node candidate;
	size_t cursor = 0;

	for (row_id id; (id = index_next(&nodes->index, hash, &cursor)) != 0;) {
		if (serving_nodes_get(nodes, id, &candidate) && candidate.peer == node->peer &&
		    candidate.kind == node->kind && strcmp(candidate.name, node->name) == 0) {
			*node = candidate;
			return id;
		}
	}
	return 0;
}

static row_id
save(struct serving_nodes *nodes, row_id id, const struct serving_node *node)
{
	if (id == 0)
		id = store_free_id(nodes->store, TABLE_SERVING_NODES);
	store_put_object(nodes->store, TABLE_SERVING_NODES, id, &node_format, node);
	return id;
}

row_id
serving_nodes_enrol(struct serving_nodes *nodes, struct serving_node *node)
{
	row_id id = serving_nodes_find(nodes, node);
	size_t uses[AKA_IND_COUNT] = { 0 }, of_this_peer = 0;

	if (node->has_ind)
		return id;
	for (row_id other_id = 1; other_id < store_end(nodes->store, TABLE_SERVING_NODES);
	     other_id++) {
		struct serving_node other;

		serving_nodes_get(nodes, other_id, &other);
		uses[other.ind % AKA_IND_COUNT] += other.has_ind;
		of_this_peer += other.peer == node->peer;
	}
	if (id == 0 && of_this_peer >= MAX_NODES_PER_PEER)
		return 0;
	for (uint8_t ind = 0; ind < AKA_IND_COUNT; ind++) {
		if (uses[ind] < uses[node->ind])
			node->ind = ind;
	}
	node->has_ind = true;
	return save(nodes, id, node);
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
	row_id id = serving_nodes_find(nodes, &node);

	node.generation++;
	save(nodes, id, &node);
}
