#include "acd/core/events.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

#include "acd/core/service.h"
#include "common/memory.h"

/* More than either ring ever keeps. */
#define RING_SLOTS (1U << 20)
#define BURST_SECONDS 10
#define TRIM_PER_TICK 256
#define DROP_REPORT_INTERVAL 10

struct unlogged_event {
	struct store_waiter waiter;
	struct events *events;
	struct event event;
	LIST_ENTRY(unlogged_event) next;
};

#define F(kind, member) FIELD(kind, struct event, member)
static const struct field event_fields[] = {
	F(NUMBER, number),
	F(NUMBER, serial),
	F(NUMBER, time),
	F(NUMBER, severity),
	F(TEXT, kind),
	F(TEXT, peer),
	F(FLAG, identity.has_min),
	F(NUMBER, identity.min),
	F(NUMBER, identity.imsi.number),
	F(NUMBER, identity.imsi.digits),
	F(TEXT, identity.nai),
	F(TEXT, detail),
	F(NUMBER, actor.uid),
	F(OCTETS, previous),
	F(TEXT, actor.token),
};
static const struct record_format event_format = RECORD_FORMAT(event_fields, 1);
static const struct record_format number_format = { event_fields, 1, 1 };

static row_id
slot_of(uint64_t number)
{
	return (row_id)((number - 1) % RING_SLOTS + 1);
}

uint64_t
event_number(struct buffer record)
{
	uint64_t number = 0;

	record_decode(record, &number_format, &number);
	return number;
}

/* Keeps the ends right as events are loaded, added, trimmed, or taken back by a failed commit. */
static bool
track_ends(void *context, row_id id UNUSED, struct buffer before, struct buffer after)
{
	struct ring *ring = context;
	uint64_t gone = event_number(before), added = event_number(after);

	if (gone != 0 && gone == ring->last)
		ring->last--;
	else if (gone == ring->first)
		ring->first++;
	if (added != 0 && (added < ring->first || ring->first > ring->last))
		ring->first = added;
	if (added > ring->last)
		ring->last = added;
	return added != 0;
}

void
events_attach(struct events *events, struct store *store)
{
	*events = (struct events){ .fraud = { store, TABLE_EVENTS, 1, 0 },
				   .audit = { store, TABLE_AUDIT, 1, 0 } };
	store_observe(store, TABLE_EVENTS, track_ends, &events->fraud);
	store_observe(store, TABLE_AUDIT, track_ends, &events->audit);
}

void
events_clear(struct events *events)
{
	for (struct unlogged_event *unlogged = LIST_FIRST(&events->unlogged), *next;
	     unlogged != NULL; unlogged = next) {
		next = LIST_NEXT(unlogged, next);
		free(unlogged);
	}
	LIST_INIT(&events->unlogged);
}

struct buffer
ring_record(const struct ring *ring, uint64_t number)
{
	return store_get(ring->store, ring->table, slot_of(number));
}

bool
ring_get(const struct ring *ring, uint64_t number, struct event *event)
{
	*event = (struct event){ 0 };
	return record_decode(ring_record(ring, number), &event_format, event) &&
	       event->number == number;
}

static void
trim(struct ring *ring, uint64_t keep, size_t at_most)
{
	for (; at_most > 0 && ring->first + keep <= ring->last; at_most--) {
		if (ring_record(ring, ring->first).length > 0)
			store_delete(ring->store, ring->table, slot_of(ring->first));
		else
			ring->first++;
	}
}

static enum log_level
level_of(const struct event *event)
{
	return event->severity == SEVERITY_ALERT    ? LEVEL_WARNING
	       : event->severity == SEVERITY_NOTICE ? LEVEL_DEBUG
						    : LEVEL_INFO;
}

static void
log_event(const struct event *event)
{
	const struct identity *identity = &event->identity;

	LOG(level_of(event), event->kind, "severity", severity_name(event->severity), "peer",
	    event->peer, "min", identity->has_min ? min_format(identity->min).text : NULL, "imsi",
	    imsi_format(identity->imsi).text, "nai", identity->nai, "uid",
	    event->severity == SEVERITY_AUDIT ? decimal(event->actor.uid).text : NULL, "token",
	    event->actor.token, "detail", event->detail);
}

static void
on_settled(struct store_waiter *waiter, bool committed)
{
	struct unlogged_event *unlogged = (struct unlogged_event *)waiter;
	const struct event *event = &unlogged->event;

	if (committed)
		log_event(event);
	else if (event->severity == SEVERITY_AUDIT)
		LOG(LEVEL_WARNING, "outcome_unknown", "change", event->kind, "uid",
		    decimal(event->actor.uid).text);
	else
		unlogged->events->dropped++;
	LIST_REMOVE(unlogged, next);
	free(unlogged);
}

static void
log_when_durable(struct service *service, const struct event *event)
{
	struct unlogged_event *unlogged = NEW(struct unlogged_event);

	unlogged->waiter.settled = on_settled;
	unlogged->events = &service->events;
	unlogged->event = *event;
	LIST_INSERT_HEAD(&service->events.unlogged, unlogged, next);
	store_await(service->store, store_last_ticket(service->store), &unlogged->waiter);
}

void
ring_append(struct service *service, struct ring *ring, struct event *event)
{
	const struct events *events = &service->events;

	event->number = ring->last + 1;
	event->serial = events_last_serial(events) + 1;
	event->time = service->now;
	store_put_object(ring->store, ring->table, slot_of(event->number), &event_format, event);
	trim(ring, ring == &events->audit ? AUDIT_KEEP + AUDIT_SPARE : service->config->events.keep,
	     1);
	log_when_durable(service, event);
}

static void
store_finding(struct service *service, const struct finding *finding, const struct peer_state *peer,
	      const struct identity *identity)
{
	struct event event = { .severity = (uint8_t)rules[finding->rule].severity };

	snprintf(event.kind, sizeof(event.kind), "%s", rules[finding->rule].name);
	const char *other = service_party_name(service, finding->other_peer);

	snprintf(event.detail, sizeof(event.detail), "%s%s%s", finding->evidence,
		 other != NULL ? " " : "", other != NULL ? other : "");
	if (peer != NULL)
		snprintf(event.peer, sizeof(event.peer), "%s",
			 service_peer_name(service, peer->id));
	if (identity != NULL)
		event.identity = *identity;
	ring_append(service, &service->events.fraud, &event);
}

void
events_raise(struct service *service, const struct finding *finding, const struct peer_state *peer,
	     const struct identity *identity)
{
	struct events *events = &service->events;

	events->counts[finding->rule]++;
	if (store_status(service->store) == STORE_READY &&
	    bucket_take(&events->buckets[rules[finding->rule].severity], service->now_us,
			service->config->events.rate, BURST_SECONDS))
		store_finding(service, finding, peer, identity);
	else
		events->dropped++;
}

void
events_note(struct service *service, enum rule rule, const struct peer_state *peer,
	    const struct identity *identity, const char *format, ...)
{
	struct finding finding = { .rule = rule };
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(finding.evidence, sizeof(finding.evidence), format, arguments);
	va_end(arguments);
	events_raise(service, &finding, peer, identity);
}

void
events_tick(struct service *service)
{
	struct events *events = &service->events;
	struct finding finding = { .rule = RULE_EVENTS_DROPPED };

	trim(&events->fraud, service->config->events.keep, TRIM_PER_TICK);
	if (events->dropped == 0 || service->now - events->drops_reported_at < DROP_REPORT_INTERVAL)
		return;
	snprintf(finding.evidence, sizeof(finding.evidence), "%" PRIu64 " were not stored",
		 events->dropped);
	events->counts[finding.rule]++;
	events->dropped = 0;
	events->drops_reported_at = service->now;
	store_finding(service, &finding, NULL, NULL);
}
