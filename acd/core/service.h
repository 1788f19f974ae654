/*
 * The services that acd offers: request -> decision -> reply. Nothing in this folder knows of
 * sockets or reads a clock, so a test can drive it through links and times of its own.
 */
#ifndef ACD_CORE_SERVICE_H
#define ACD_CORE_SERVICE_H

#include "acd/core/accesses.h"
#include "acd/core/events.h"
#include "acd/core/orders/directives.h"
#include "acd/core/orders/ssd_ageing.h"
#include "acd/core/peers/party.h"
#include "acd/core/worker.h"
#include "acd/records/retired_cards.h"
#include "acd/records/scheme_state.h"
#include "acd/records/serving_nodes.h"
#include "acd/records/stock.h"
#include "acd/records/subscribers.h"

#define TICK_MICROSECONDS 100000

struct protocol_handler;

enum direction {
	FROM_PEER,
	TO_PEER,
};

struct service {
	const struct config *config;
	uint32_t now;    /* seconds since 1970 */
	uint64_t now_us; /* on a clock that never steps */
	struct random random;
	struct aka *aka;
	struct worker *worker;
	struct scheme_kit *kit, *worker_kit;

	const struct protocol_handler *const *protocols; /* by enum protocol; some are NULL */
	void *protocol_states[PROTOCOL_COUNT];

	struct store *store;
	struct subscribers subscribers;
	struct stock stock;
	struct retired_cards retired_cards;
	struct scheme_state scheme_state;
	struct serving_nodes serving_nodes;
	struct directives directives;
	struct events events;
	struct accesses accesses;

	LIST_HEAD(, peer_state) peers;
	uint64_t links_opened, invokes_begun;
	struct ssd_ageing ssd_ageing;
	uint64_t dropped_datagrams;

	struct histogram reply_times;
	uint64_t prompt_replies; /* sent at once, and not yet in reply_times */

	/* Sees every message, if set. */
	void (*tap)(void *context, const struct link *link, enum direction direction,
		    struct buffer message);
	void *tap_context;
};

/* Readies a zeroed service, with a store that is still to be opened. End with service_close(). */
void service_prepare(struct service *service, const struct config *config,
		     const struct protocol_handler *const protocols[PROTOCOL_COUNT]);

/* Every link must be closed. */
void service_close(struct service *service);

/* Changes to another configuration. Links of a peer that it lacks must be closed next. */
void service_configure(struct service *service, const struct config *config);

/* Does what time calls for. Call it every TICK_MICROSECONDS. */
void service_tick(struct service *service);

/* NULL unless the peer is in the configuration. */
struct peer_state *service_peer(const struct service *service, peer_id id);

/* NULL for 0. */
const char *service_peer_name(const struct service *service, peer_id id);

/* The same for an id that a subscriber has, which may be of one of a peer's VLRs. */
const char *service_party_name(const struct service *service, peer_id id);

/*
 * Whether to serve a request at all: OUTCOME_OK, OUTCOME_OVERLOAD or OUTCOME_FAILURE.
 * Without `is_new`, only the store's health counts.
 */
enum outcome service_admit(const struct link *link, struct peer_state *peer, bool is_new);

/* Counts a request, and logs it at the debug level. */
void service_account(struct peer_state *peer, const char *operation, enum outcome outcome);

/*
 * These load a subscriber as subscribers.h does, less a registration that its VLR has dropped, and
 * with no time in the future.
 */
bool service_find(struct service *service, const struct identity *identity,
		  struct working_copy *copy);
bool service_load(struct service *service, row_id id, struct working_copy *copy);

/* Ends its registrations and the sharing of its SSD, as for a barred subscriber. */
void subscriber_leave_network(struct subscriber *subscriber);

/* Saves or deletes a subscriber, with the directives that the change calls for. */
ticket service_save(struct service *service, struct working_copy *copy);
void service_delete(struct service *service, const struct working_copy *copy);

/* Saves a new subscriber that is encoded already. False if the record is malformed. */
bool service_add(struct service *service, struct buffer record);

#endif
