/* Reading events back: filtered, followed, or explained. */
#include <stdlib.h>

#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "acd/auth/cave/ssd.h"
#include "acd/core/peers/party.h"
#include "common/command_line/nearest.h"
#include "common/memory.h"
#include "common/printable.h"

#define EVENTS_PER_SLICE 512
#define ITEMS_PER_SLICE 64
#define EXPLAINED_EVENTS 10

struct query {
	struct identity names; /* any of them; empty for every subscriber */
	const char *peer, *kind, *severity;
	json_int_t since, until;
	uint64_t before;    /* a serial; 0 for any */
	bool only_fraud;    /* warnings and alerts */
	bool is_peer_known; /* it is configured, or some event has it */

	bool is_for_stranger;  /* who is no subscriber */
	struct identity found; /* in the last event that was sent */

	/* In each ring, the number of the last event behind the cursor. */
	uint64_t fraud, audit;
	json_int_t to_rewind; /* matches still to step back over, before going forward */
};

static bool
is_or_unset(const char *wanted, const char *text)
{
	return wanted == NULL || strcmp(wanted, text) == 0;
}

static bool
is_too_late(const struct query *query, const struct event *event)
{
	return query->before != 0 && event->serial >= query->before;
}

static bool
matches(const struct query *query, const struct event *event)
{
	if (query->only_fraud && event->severity != SEVERITY_WARNING &&
	    event->severity != SEVERITY_ALERT)
		return false;
	return !is_too_late(query, event) &&
	       (identity_is_empty(&query->names) ||
		identity_overlaps(&query->names, &event->identity)) &&
	       is_or_unset(query->peer, event->peer) && is_or_unset(query->kind, event->kind) &&
	       is_or_unset(query->severity, severity_name(event->severity)) &&
	       event->time >= query->since && (query->until == 0 || event->time <= query->until);
}

/* Moves the cursor over one event, in the order of their serials. False at the end. */
static bool
step_over(const struct events *events, struct query *query, bool forward, struct event *event)
{
	const struct ring *rings[] = { &events->fraud, &events->audit };
	uint64_t *cursors[] = { &query->fraud, &query->audit }, *chosen = NULL;

	for (size_t i = 0; i < ARRAY_LENGTH(rings); i++) {
		struct event candidate;

		if (*cursors[i] + 1 < rings[i]->first)
			*cursors[i] = rings[i]->first - 1;
		/* A failed commit takes events back, and their numbers are used again. */
		if (*cursors[i] > rings[i]->last)
			*cursors[i] = rings[i]->last;
		uint64_t number = *cursors[i] + forward;

		if (number < rings[i]->first || number > rings[i]->last)
			continue;
		/* One that is missing comes next, with nothing in it. */
		if (!ring_get(rings[i], number, &candidate))
			candidate = (struct event){ .serial = forward ? 0 : UINT64_MAX };
		if (chosen == NULL || (candidate.serial < event->serial) == forward) {
			chosen = cursors[i];
			*event = candidate;
		}
	}
	if (chosen != NULL)
		*chosen = forward ? *chosen + 1 : *chosen - 1;
	return chosen != NULL;
}

/* It may hold an operator's note, which need not be ASCII. */
static json_t *
json_detail(const char *detail)
{
	const char *end = detail;

	while (showable_length(end) > 0)
		end += showable_length(end);
	return *end == '\0' && end > detail ? json_string(detail) : json_printable(detail);
}

static json_t *
json_event(const struct event *event)
{
	const struct rule_text *rule = rule_by_name(event->kind);
	json_t *object =
		json_pack("{sI so ss ss so}", "serial", (json_int_t)event->serial, "time",
			  json_time(event->time), "severity", severity_name(event->severity),
			  "kind", event->kind, "peer", json_printable(event->peer));

	json_add_identity(object, &event->identity);
	json_object_update_new(
		object,
		json_pack("{so so ss? ss?}", "detail", json_detail(event->detail), "uid",
			  event->severity == SEVERITY_AUDIT && event->actor.uid != UID_UNKNOWN
				  ? json_integer(event->actor.uid)
				  : json_null(),
			  "meaning", rule != NULL ? rule->meaning : NULL, "advice",
			  rule != NULL ? rule->advice : NULL));
	json_object_set_new(object, "token", json_printable(event->actor.token));
	return object;
}

/* STEP_DONE once it has caught up. */
static enum step
run_query(struct call *call, struct query *query)
{
	size_t emitted = 0;

	for (size_t i = 0; i < EVENTS_PER_SLICE && emitted < ITEMS_PER_SLICE; i++) {
		bool forward = query->to_rewind == 0;
		struct event event;

		if (!step_over(&call->service->events, query, forward, &event)) {
			query->to_rewind = 0;
			return forward ? STEP_DONE : STEP_AGAIN;
		}
		if (forward && is_too_late(query, &event))
			return STEP_DONE;
		query->is_peer_known |= is_or_unset(query->peer, event.peer);
		if (event.number == 0 || !matches(query, &event))
			continue;
		if (forward) {
			call_emit(call, json_event(&event));
			query->found = event.identity;
			emitted++;
		} else {
			query->to_rewind--;
		}
	}
	return STEP_AGAIN;
}

/* Starts from the oldest event, or `last` matches before the newest. */
static struct query *
begin_query(struct call *call, json_int_t last)
{
	struct query *query = NEW(struct query);

	if (last >= 0) {
		query->fraud = call->service->events.fraud.last;
		query->audit = call->service->events.audit.last;
		query->to_rewind = last;
	}
	call->state = query;
	call->free_state = free;
	return query;
}

static bool
check_kind(struct call *call, const char *kind)
{
	struct nearest nearest = { .typed = kind };

	if (kind == NULL)
		return true;
	for (enum rule rule = 0; rule < RULE_COUNT; rule++)
		nearest_offer(&nearest, rules[rule].name);
	for (const char *const *each = audit_kinds; *each != NULL; each++)
		nearest_offer(&nearest, *each);
	if (nearest.best == NULL)
		return FAIL(&call->problem,
			    "kind: there is no such kind of event; the on-call guide lists them");
	return strcmp(nearest.best, kind) == 0 ||
	       FAIL(&call->problem, "kind: there is no such kind of event; did you mean %s?",
		    nearest.best);
}

static bool
check_severity(struct call *call, const char *name)
{
	for (enum severity severity = SEVERITY_NOTICE; severity <= SEVERITY_AUDIT; severity++) {
		if (is_or_unset(name, severity_name(severity)))
			return true;
	}
	return FAIL(&call->problem, "severity: it is notice, warning, alert or audit");
}

enum step
command_events(struct call *call)
{
	const json_t *request = call->request;

	if (call->slices == 0) {
		struct query *query = begin_query(call, json_object_get(request, "last") != NULL
								? json_count(request, "last")
								: -1);

		if (!names_of_request(call, &query->names))
			return STEP_FAILED;
		query->only_fraud = json_flag(request, "only_fraud");
		query->peer = json_text(request, "peer");
		query->kind = json_text(request, "kind");
		query->severity = json_text(request, "severity");
		query->since = json_count(request, "since");
		query->until = json_count(request, "until");
		query->before = (uint64_t)json_count(request, "before");
		query->is_peer_known = query->peer == NULL ||
				       service_peer(call->service, peer_id_of(query->peer)) != NULL;
		if (!check_kind(call, query->kind) || !check_severity(call, query->severity))
			return STEP_FAILED;
	}
	const struct query *query = call->state;
	enum step step = run_query(call, call->state);

	if (step == STEP_DONE && !query->is_peer_known)
		return REFUSE(call, "peer: there is none of that name; 'acctl status' lists them");
	return step == STEP_DONE && json_flag(request, "follow") ? STEP_WAIT : step;
}

static json_t *
json_standing(const struct service *service, const struct working_copy *copy)
{
	const struct subscriber *subscriber = &copy->subscriber;
	const struct details details = details_decode(copy->parts.details);
	const struct cave_state *cave = &subscriber->cave;
	const struct policy *policy = &service->config->policy;
	enum update_cause cause = ssd_update_cause(subscriber, policy, service->now);
	json_t *lines = json_array();

#define SAY(...) json_array_append_new(lines, json_sprintf(__VA_ARGS__))
	if (subscriber->bar == BAR_AS_CLONE)
		SAY("It is barred, and gets no service. %s %s", rules[RULE_CLONE_CONFIRMED].meaning,
		    rules[RULE_CLONE_CONFIRMED].advice);
	else if (subscriber->bar != BAR_NONE)
		SAY("It was barred by an operator, and gets no service. %s",
		    rules[RULE_BARRED].advice);
	else
		SAY("It is active.");
	if (details.bar_note[0] != '\0')
		SAY("The reason given for the bar: %s", details.bar_note);
	if (subscriber->aka.reach.state == REACH_RAN_AHEAD)
		SAY("%s %s", rules[RULE_SQN_OUT_OF_REACH].meaning,
		    rules[RULE_SQN_OUT_OF_REACH].advice);
	if (subscriber->aka.reach.state == REACH_RESET_WANTED)
		SAY("Its sequence number will be reset if the card shows that it cannot follow.");
	if (cause != UPDATE_NOT_DUE)
		SAY("Its handset will be told to make a new shared secret (SSD), because %s. That "
		    "needs nothing from the customer but a handset with the right A-key.",
		    update_cause_text(cause));
	if (subscriber->bar == BAR_NONE &&
	    service->now - cave->probation_since < policy->clone.window)
		SAY("A clone was lately suspected, so its SSD is not shared. %u forks, in which two devices "
		    "prove different SSDs, would show a cloned A-key.",
		    policy->clone.limit);
	if ((cave->watches & WATCH_FOR_COUNT) != 0)
		SAY("Its calls are challenged until one passes, after an access with a wrong COUNT.");
	if ((cave->watches & WATCH_FOR_RANDC) != 0)
		SAY("%s", rules[RULE_RANDC_REPEATED].meaning);
	if (subscriber->confined_count > 0)
		SAY("It may use only %u listed switches.", subscriber->confined_count);
	if (cave->ssd_holder != 0)
		SAY("The peer %s holds its SSD and authenticates it alone, so refusals there may not "
		    "show here.",
		    service_party_name(service, cave->ssd_holder));
#undef SAY
	return lines;
}

static json_t *
json_access(const struct service *service, const struct access *access)
{
	uint64_t newest = events_last_serial(&service->events);
	int32_t since = (int32_t)(newest - access->after_event); /* below 0 if some were undone */

	return json_pack("{so sI ss ss si ss so}", "time", json_time(access->at), "after_event",
			 (json_int_t)newest - since, "kind", access_kind_names[access->kind],
			 "outcome", outcome_names[access->outcome], "count", access->count, "peer",
			 service_party_name(service, access->party), "vlr",
			 json_printable(party_address(service, access->party).text));
}

static json_t *
json_accesses(const struct service *service, const struct working_copy *copy)
{
	json_t *list = json_array();
	const struct access *access;

	while ((access = accesses_get(&service->accesses, copy, json_array_size(list))) != NULL)
		json_array_append_new(list, json_access(service, access));
	return list;
}

static enum step
begin_explanation(struct call *call, struct working_copy *copy)
{
	begin_query(call, EXPLAINED_EVENTS)->names = copy->subscriber.identity;
	json_add_identity(call->result, &copy->subscriber.identity);
	json_object_set_new(call->result, "standing", json_standing(call->service, copy));
	json_object_set_new(call->result, "accesses", json_accesses(call->service, copy));
	return STEP_AGAIN;
}

/* The name may be one that was refused as unknown, or that has been deleted. */
static enum step
begin_explanation_of_stranger(struct call *call)
{
	struct query *query = begin_query(call, EXPLAINED_EVENTS);

	query->is_for_stranger = true;
	return names_of_request(call, &query->names) ? STEP_AGAIN : refuse_unknown_subscriber(call);
}

enum step
command_explain(struct call *call)
{
	if (call->slices == 0)
		return subscriber_called(call->service, json_text(call->request, "id")) != 0
			       ? with_subscriber(call, begin_explanation)
			       : begin_explanation_of_stranger(call);
	struct query *query = call->state;
	enum step step = run_query(call, query);

	if (step != STEP_DONE || !query->is_for_stranger)
		return step;
	if (identity_is_empty(&query->found))
		return refuse_unknown_subscriber(call);
	json_add_identity(call->result, &query->found);
	json_object_set_new(call->result, "standing",
			    json_pack("[s]", "It is not in the store, and gets no service."));
	json_object_set_new(call->result, "accesses", json_array());
	return STEP_DONE;
}
