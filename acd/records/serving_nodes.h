/* Those who ask for AKA vectors or hold registrations, each with a row that outlives a restart. */
#ifndef ACD_RECORDS_SERVING_NODES_H
#define ACD_RECORDS_SERVING_NODES_H

#include "acd/core/link.h"
#include "common/containers/index.h"

/* A GSUP client names itself, so one peer could otherwise fill the table. */
#define MAX_CLIENTS_PER_PEER 256

/* Stores keep these numbers. */
enum client_kind {
	CLIENT_TIA41 = 1,
	CLIENT_GSUP_PS = 2,
	CLIENT_GSUP_CS = 3,
	CLIENT_HOSTAPD = 4,
};

struct client {
	peer_id peer;
	uint8_t kind; /* enum client_kind */
	char name[CLIENT_NAME_MAX + 1];

	bool has_ind;
	uint8_t ind;
	uint32_t generation; /* of its registrations */
};

struct clients {
	struct store *store;
	struct index index;
};

/* Before the store is opened. */
void clients_attach(struct clients *clients, struct store *store);
void clients_clear(struct clients *clients);

bool clients_get(const struct clients *clients, row_id id, struct client *client);

/* Completes a client that has its peer, kind and name, and returns its row; 0 if it has none. */
row_id clients_find(const struct clients *clients, struct client *client);

/*
 * As clients_find(), but gives a new client a row and an IND: the least used one, so that the
 * first 32 have one each. 0 if the peer has too many clients.
 */
row_id clients_enrol(struct clients *clients, struct client *client);

uint32_t clients_generation(const struct clients *clients, peer_id peer);
void clients_start_generation(struct clients *clients, peer_id peer);

#endif
