/* Fraud events and the audit trail: two rings of records in the store. */
#ifndef ACD_CORE_EVENTS_H
#define ACD_CORE_EVENTS_H

#include "acd/config/config.h"
#include "acd/records/web_tokens.h"
#include "acd/store/store.h"
#include "common/containers/bucket.h"

#define EVENT_KIND_MAX 31
#define EVENT_DETAIL_MAX 199
#define AUDIT_KEEP 1000000
#define AUDIT_SPARE 10000 /* more are kept, so that a backup in progress misses none */
#define AUDIT_MAC_LENGTH 32

struct service;
struct peer_state;

/* Who asked for a change. */
struct actor {
	uint32_t uid;
	char token[TOKEN_NAME_MAX + 1]; /* its name; "" unless it came through acweb */
};

struct event {
	uint64_t number; /* within its ring, from 1 */
	uint64_t serial; /* across both rings */
	uint32_t time;
	uint8_t severity; /* enum severity */
	char kind[EVENT_KIND_MAX + 1];
	char peer[PEER_NAME_MAX + 1];
	struct identity identity;
	char detail[EVENT_DETAIL_MAX + 1];

	struct actor actor;
	uint8_t previous[AUDIT_MAC_LENGTH]; /* the MAC of the audit event before */
};

struct ring {
	struct store *store;
	enum table table;
	uint64_t first, last; /* the numbers in it; first is past last if it is empty */
};

struct events {
	struct ring fraud, audit;
	struct bucket buckets[SEVERITY_AUDIT]; /* so that a flood of notices hides no alert */
	uint64_t dropped;
	uint32_t drops_reported_at;
	uint64_t counts[RULE_COUNT];          /* stored or not */
	LIST_HEAD(, unlogged_event) unlogged; /* those that await the disk */
};

static inline uint64_t
events_last_serial(const struct events *events)
{
	return events->fraud.last + events->audit.last;
}

/* Before the store is opened. */
void events_attach(struct events *events, struct store *store);

/* After the store is freed. */
void events_clear(struct events *events);

/* Stores and logs an event, if the rate limit allows. `peer` and `identity` may be NULL. */
void events_raise(struct service *service, const struct finding *finding,
		  const struct peer_state *peer, const struct identity *identity);
void events_note(struct service *service, enum rule rule, const struct peer_state *peer,
		 const struct identity *identity, const char *format, ...) PRINTF_LIKE(5);

/* Trims the rings, and reports what the rate limit held back. */
void events_tick(struct service *service);

/* Numbers the event, stamps it with the time, stores it, and logs it once it is durable. */
void ring_append(struct service *service, struct ring *ring, struct event *event);

/* 0 for an empty record. */
uint64_t event_number(struct buffer record);

struct buffer ring_record(const struct ring *ring, uint64_t number);
bool ring_get(const struct ring *ring, uint64_t number, struct event *event);

#endif
