#include "acd/core/service.h"

#include <stdlib.h>

#include "acd/auth/cave/ssd.h"
#include "acd/core/orders/open_invokes.h"
#include "acd/core/protocol.h"
#include "acd/core/schemes/root_key.h"
#include "acd/core/schemes/visits.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define OVERLOAD_REPORT_INTERVAL 60

static struct peer_state *
find_peer(const struct service *service, peer_id id)
{
	struct peer_state *peer = LIST_FIRST(&service->peers);

	while (peer != NULL && peer->id != id)
		peer = LIST_NEXT(peer, next);
	return peer;
}

struct peer_state *
service_peer(const struct service *service, peer_id id)
{
	struct peer_state *peer = find_peer(service, id);

	return peer != NULL && peer->config != NULL ? peer : NULL;
}

static const char *
name_of(const struct peer_state *peer)
{
	return peer != NULL ? peer->config->name : "(removed)";
}

const char *
service_peer_name(const struct service *service, peer_id id)
{
	return id != 0 ? name_of(service_peer(service, id)) : NULL;
}

const char *
service_party_name(const struct service *service, peer_id id)
{
	return id != 0 ? name_of(party_owner(service, id)) : NULL;
}

void
service_configure(struct service *service, const struct config *config)
{
	service->config = config;
	for (size_t i = 0; i < config->peers.count; i++) {
		peer_id id = config->peers.items[i].visited.id;

		if (find_peer(service, id) == NULL) {
			struct peer_state *added = NEW(struct peer_state);

			added->id = id;
			LIST_INSERT_HEAD(&service->peers, added, next);
		}
	}
	for (struct peer_state *peer = LIST_FIRST(&service->peers); peer;
	     peer = LIST_NEXT(peer, next))
		peer->config = peer_by_id(config, peer->id);
}

void
service_prepare(struct service *service, const struct config *config,
		const struct protocol_handler *const protocols[PROTOCOL_COUNT])
{
	service_configure(service, config);
	service->aka = must(aka_new());
	service->store = store_new();
	store_set_clock(service->store, &service->now);
	subscribers_attach(&service->subscribers, service->store);
	serving_nodes_attach(&service->serving_nodes, service->store);
	directives_attach(&service->directives, service->store);
	events_attach(&service->events, service->store);
	retired_cards_attach(&service->retired_cards, service->store);
	stock_attach(&service->stock, service->store);
	scheme_state_attach(&service->scheme_state, service->store);
	service->kit = must(scheme_kit_new());
	service->worker_kit = must(scheme_kit_new());
	service->worker = worker_new();
	service->protocols = protocols;
	for (size_t i = 0; i < PROTOCOL_COUNT; i++) {
		if (protocols[i] != NULL && protocols[i]->start != NULL)
			service->protocol_states[i] = protocols[i]->start(service);
	}
}

void
service_close(struct service *service)
{
	worker_free(service->worker);
	for (size_t i = 0; i < PROTOCOL_COUNT; i++) {
		if (service->protocol_states[i] != NULL)
			service->protocols[i]->stop(service);
	}
	store_free(service->store);
	events_clear(&service->events);
	accesses_clear(&service->accesses);
	retired_cards_clear(&service->retired_cards);
	stock_clear(&service->stock);
	scheme_state_clear(&service->scheme_state);
	scheme_kit_free(service->kit);
	scheme_kit_free(service->worker_kit);
	subscribers_clear(&service->subscribers);
	serving_nodes_clear(&service->serving_nodes);
	directives_clear(&service->directives);
	aka_free(service->aka);
	for (struct peer_state *peer = LIST_FIRST(&service->peers), *next; peer; peer = next) {
		next = LIST_NEXT(peer, next);
		free(peer->mscs);
		free(peer);
	}
	SECRET_WIPE(*service);
}

static void
tick_links(struct service *service)
{
	for (struct peer_state *peer = LIST_FIRST(&service->peers); peer;
	     peer = LIST_NEXT(peer, next)) {
		for (struct link *link = LIST_FIRST(&peer->links); link;
		     link = LIST_NEXT(link, of_peer)) {
			if (link_handler(link)->tick_link != NULL)
				link_handler(link)->tick_link(link);
		}
	}
}

void
service_tick(struct service *service)
{
	store_tick(service->store);
	invokes_expire(service);
	tick_links(service);
	for (size_t i = 0; i < PROTOCOL_COUNT; i++) {
		if (service->protocol_states[i] != NULL && service->protocols[i]->tick != NULL)
			service->protocols[i]->tick(service);
	}
	if (store_status(service->store) != STORE_READY)
		return;
	ssd_ageing_advance(service);
	directives_send(service);
	events_tick(service);
	scheme_state_expire_some(&service->scheme_state, service->now);
}

enum outcome
service_admit(const struct link *link, struct peer_state *peer, bool is_new)
{
	struct service *service = link->service;
	uint32_t limit = is_new ? peer->config->rate_limit : 0;
	enum store_status status = store_status(service->store);

	if (status != STORE_READY)
		return status == STORE_BUSY ? OUTCOME_OVERLOAD : OUTCOME_FAILURE;
	if (is_new && link->is_overloaded)
		return OUTCOME_OVERLOAD;
	if (limit == 0 || bucket_take(&peer->requests, service->now_us, limit, 1))
		return OUTCOME_OK;
	if (service->now - peer->overload_reported_at >= OVERLOAD_REPORT_INTERVAL) {
		peer->overload_reported_at = service->now;
		events_note(service, RULE_PEER_OVERLOAD, peer, NULL, "over %u requests a second",
			    limit);
	}
	return OUTCOME_OVERLOAD;
}

void
service_account(struct peer_state *peer, const char *operation, enum outcome outcome)
{
	peer_count(peer, operation, outcome);
	LOG(LEVEL_DEBUG, "request", "peer", peer->config != NULL ? peer->config->name : NULL,
	    "operation", operation, "outcome", outcome_names[outcome]);
}

/* BulkDeregistration rewrites no subscriber: it starts a new generation of that peer's. */
static void
forget_dropped_registration(const struct service *service, struct working_copy *copy)
{
	struct subscriber *subscriber = &copy->subscriber;
	struct registration *registration = &subscriber->registration;

	if (registration->peer == 0 ||
	    registration->generation ==
		    serving_nodes_generation(&service->serving_nodes, registration->peer))
		return;
	if (subscriber->cave.ssd_holder == registration->peer)
		ssd_reclaim(&subscriber->cave);
	registration->peer = 0;
	memcpy(&copy->original, subscriber, sizeof(copy->original));
}

static void
bring_up_to_date(const struct service *service, struct working_copy *copy)
{
	forget_dropped_registration(service, copy);
	subscriber_clamp_times(&copy->subscriber, service->now);
}

bool
service_find(struct service *service, const struct identity *identity, struct working_copy *copy)
{
	bool found = subscribers_find(&service->subscribers, identity, copy);

	if (found)
		bring_up_to_date(service, copy);
	return found;
}

bool
service_load(struct service *service, row_id id, struct working_copy *copy)
{
	bool found = subscribers_load(&service->subscribers, id, copy);

	if (found)
		bring_up_to_date(service, copy);
	return found;
}

void
subscriber_leave_network(struct subscriber *subscriber)
{
	ssd_reclaim(&subscriber->cave);
	subscriber->registration = (struct registration){ 0 };
}

ticket
service_save(struct service *service, struct working_copy *copy)
{
	if (copy->subscriber.bar != BAR_NONE)
		subscriber_leave_network(&copy->subscriber);
	for (enum domain domain = 0; copy->subscriber.barred_domains != 0 && domain < DOMAIN_COUNT;
	     domain++) {
		if (subscriber_is_barred_from(&copy->subscriber, domain))
			copy->subscriber.registration.nodes[domain] = 0;
	}
	directives_follow(service, &copy->original, &copy->subscriber, copy->told);
	directives_refresh(service, copy);
	visits_follow(service, copy);
	scheme_root_follow(&service->scheme_state, copy);
	retired_cards_follow(&service->retired_cards, &copy->original, &copy->subscriber);
	return subscribers_save(&service->subscribers, copy);
}

bool
service_add(struct service *service, struct buffer record)
{
	struct working_copy copy;

	/* Only a card can have been here before, so any other record is stored as it is. */
	if (!subscriber_record_has_k(record)) {
		store_put(service->store, TABLE_SUBSCRIBERS,
			  store_free_id(service->store, TABLE_SUBSCRIBERS), record);
		return true;
	}
	working_copy_begin(&copy);
	bool ok = subscriber_record_decode(record, &copy.subscriber, &copy.parts);

	if (ok)
		service_save(service, &copy);
	working_copy_wipe(&copy);
	return ok;
}

void
service_delete(struct service *service, const struct working_copy *copy)
{
	directives_follow(service, &copy->original, &(struct subscriber){ .bar = BAR_BY_OPERATOR },
			  0);
	for (enum scheme scheme = SCHEME_NONE + 1; scheme < SCHEME_END; scheme++) {
		scheme_state_delete(&service->scheme_state,
				    state_key_of(scheme, STATE_OF_SUBSCRIBER, copy->id));
		scheme_state_delete(&service->scheme_state,
				    state_key_of(scheme, STATE_OF_FRESHNESS, copy->id));
	}
	visits_end(service, copy);
	scheme_state_delete(&service->scheme_state,
			    state_key_of(SCHEME_NONE, STATE_OF_OLD_ROOTS, copy->id));
	retired_cards_add(&service->retired_cards, &copy->original, 0);
	store_delete(service->store, TABLE_SUBSCRIBERS, copy->id);
}
