#include "acd/records/serving_nodes.h"

#include "common/containers/hash.h"

static const struct field client_fields[] = {
	FIELD(NUMBER, struct client, peer), FIELD(NUMBER, struct client, kind),
	FIELD(TEXT, struct client, name),   FIELD(FLAG, struct client, has_ind),
	FIELD(NUMBER, struct client, ind),  FIELD(NUMBER, struct client, generation),
};
static const struct record_format client_format = RECORD_FORMAT(client_fields, 1);

static uint64_t
hash_of(const struct client *client)
{
	return hash_number((uint64_t)client->peer << 8 | client->kind) ^
	       hash_octets(client->name, strlen(client->name));
}

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct clients *clients = context;
	struct client old = { 0 }, new = { 0 };

	if (record_decode(before, &client_format, &old))
		index_remove(&clients->index, hash_of(&old), id);
	if (!record_decode(after, &client_format, &new))
		return false;
	index_add(&clients->index, hash_of(&new), id);
	return true;
}

void
clients_attach(struct clients *clients, struct store *store)
{
	*clients = (struct clients){ .store = store };
	store_observe(store, TABLE_CLIENTS, reindex, clients);
}

void
clients_clear(struct clients *clients)
{
	index_clear(&clients->index);
}

bool
clients_get(const struct clients *clients, row_id id, struct client *client)
{
	*client = (struct client){ 0 };
	return store_get_object(clients->store, TABLE_CLIENTS, id, &client_format, client);
}

row_id
clients_find(const struct clients *clients, struct client *client)
{
	uint64_t hash = hash_of(client);
	struct client candidate;
	size_t cursor = 0;

	for (row_id id; (id = index_next(&clients->index, hash, &cursor)) != 0;) {
		if (clients_get(clients, id, &candidate) && candidate.peer == client->peer &&
		    candidate.kind == client->kind && strcmp(candidate.name, client->name) == 0) {
			*client = candidate;
			return id;
		}
	}
	return 0;
}

static row_id
save(struct clients *clients, row_id id, const struct client *client)
{
	if (id == 0)
		id = store_free_id(clients->store, TABLE_CLIENTS);
	store_put_object(clients->store, TABLE_CLIENTS, id, &client_format, client);
	return id;
}

row_id
clients_enrol(struct clients *clients, struct client *client)
{
	row_id id = clients_find(clients, client);
	size_t uses[AKA_IND_COUNT] = { 0 }, of_this_peer = 0;

	if (client->has_ind)
		return id;
	for (row_id other_id = 1; other_id < store_end(clients->store, TABLE_CLIENTS); other_id++) {
		struct client other;

		clients_get(clients, other_id, &other);
		uses[other.ind % AKA_IND_COUNT] += other.has_ind;
		of_this_peer += other.peer == client->peer;
	}
	if (id == 0 && of_this_peer >= MAX_CLIENTS_PER_PEER)
		return 0;
	for (uint8_t ind = 0; ind < AKA_IND_COUNT; ind++) {
		if (uses[ind] < uses[client->ind])
			client->ind = ind;
	}
	client->has_ind = true;
	return save(clients, id, client);
}

uint32_t
clients_generation(const struct clients *clients, peer_id peer)
{
	struct client client = { .peer = peer, .kind = CLIENT_TIA41 };

	clients_find(clients, &client);
	return client.generation;
}

void
clients_start_generation(struct clients *clients, peer_id peer)
{
	struct client client = { .peer = peer, .kind = CLIENT_TIA41 };
	row_id id = clients_find(clients, &client);

	client.generation++;
	save(clients, id, &client);
}
