/* Sending directives, and trying again. */
#include <stdlib.h>

#include "acd/auth/cave/count.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"
#include "acd/core/inquiry.h"
#include "acd/core/orders/open_invokes.h"
#include "acd/core/protocol.h"
#include "acd/core/schemes/visits.h"
#include "common/memory.h"

#define ROWS_PER_TICK 2048
#define SENT_PER_TICK 256
#define MAX_BACKOFF_SECONDS 32U

/* Of an order for the handset. What takes something away from a peer is tried for a week. */
#define MAX_ORDER_ATTEMPTS 5
#define MAX_WAIT_SECONDS (7U * 86400)

/* After a start, peers have this long to connect before any directive counts as too old. */
#define GRACE_MICROSECONDS (UINT64_C(600) * 1000000)

struct attempt {
	struct invoke invoke;
	struct service *service;
	row_id id;
	uint64_t version;
};

static const char *const kind_names[] = {
	[DIRECTIVE_WITHDRAW_SSD] = "withdrawal of the SSD",
	[DIRECTIVE_CANCEL] = "cancellation",
	[DIRECTIVE_CANCEL_NODE] = "cancellation",
	[DIRECTIVE_UPDATE_SSD] = "SSD update",
	[DIRECTIVE_CHALLENGE] = "unique challenge",
	[DIRECTIVE_UPDATE_COUNT] = "COUNT update",
	[DIRECTIVE_END_VISIT] = "end of a visit",
	[DIRECTIVE_REFRESH_NODE] = "insertion of new data",
};

static bool
is_for_handset(const struct directive *directive)
{
	return directive->kind >= DIRECTIVE_UPDATE_SSD && directive->kind <= DIRECTIVE_UPDATE_COUNT;
}

/* A VLR that held the SSD says in its answer what COUNT had come to. */
static void
learn_count(struct service *service, const struct directive *directive, struct count count)
{
	struct working_copy copy;

	if (!service_find(service, &directive->identity, &copy))
		return;
	struct cave_state *cave = &copy.subscriber.cave;

	if ((cave->ssd_holder == 0 || cave->ssd_holder == directive->peer) &&
	    cave->count_owed_by == directive->peer) {
		count_settle(cave, count);
		service_save(service, &copy);
	}
	working_copy_wipe(&copy);
}

static void
retry_or_drop(struct service *service, row_id id, const struct directive *directive,
	      enum invoke_end end)
{
	struct directive_schedule *schedule = &service->directives.schedules[id];
	uint32_t attempts = ++schedule->attempts;
	bool gives_up = is_for_handset(directive) &&
			(end == INVOKE_REFUSED || attempts >= MAX_ORDER_ATTEMPTS);
	uint64_t seconds = attempts <= 5 ? 1U << (attempts - 1) : MAX_BACKOFF_SECONDS;

	schedule->due_at = service->now_us + seconds * 1000000;
	if (attempts == 1 || gives_up)
		events_note(service, RULE_DIRECTIVE_FAILED, party_owner(service, directive->peer),
			    &directive->identity, "%s %s; %s", kind_names[directive->kind],
			    end == INVOKE_REFUSED ? "refused" : "unanswered",
			    gives_up ? "given up" : "it will be sent again");
	if (gives_up)
		store_delete(service->store, TABLE_DIRECTIVES, id);
}

static void
attempt_ended(struct invoke *invoke, enum invoke_end end, const struct tia41_set *result)
{
	struct attempt attempt = *(struct attempt *)invoke;
	struct service *service = attempt.service;
	struct directive_schedule *schedule = &service->directives.schedules[attempt.id];
	struct directive directive;

	free(invoke);
	if (schedule->version != attempt.version ||
	    !directives_get(&service->directives, attempt.id, &directive))
		return;
	schedule->due_at = 0;
	if (end == INVOKE_CUT_OFF || !store_is_serving(service->store))
		return;
	if (end != INVOKE_SUCCEEDED && end != INVOKE_NO_SUCH_SUBSCRIBER) {
		retry_or_drop(service, attempt.id, &directive, end);
		return;
	}
	store_delete(service->store, TABLE_DIRECTIVES, attempt.id);
	if (result->has.count)
		learn_count(service, &directive, result->count);
}

static struct invoke *
begin_attempt(struct service *service, row_id id)
{
	struct directive_schedule *schedule = &service->directives.schedules[id];
	struct attempt *attempt = NEW(struct attempt);

	*attempt = (struct attempt){ { .ended = attempt_ended }, service, id, schedule->version };
	schedule->due_at = UINT64_MAX;
	return &attempt->invoke;
}

static bool
is_registered_at(const struct subscriber *subscriber, node_number node)
{
	for (enum domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		if (subscriber->registration.nodes[domain] == node)
			return true;
	}
	return false;
}

/* False if the subscriber has come back since, so that there is nothing to take away. */
static bool
is_still_wanted(struct service *service, const struct directive *directive)
{
	struct working_copy copy;

	if (!config_serves(service->config, &directive->identity) ||
	    !service_find(service, &directive->identity, &copy))
		return !is_for_handset(directive) && directive->kind != DIRECTIVE_REFRESH_NODE;
	const struct subscriber *now = &copy.subscriber;
	bool wanted =
		now->bar == BAR_NONE && now->cave.has_key && now->required_scheme == SCHEME_NONE;

	if (directive->kind == DIRECTIVE_WITHDRAW_SSD)
		wanted = now->cave.ssd_holder != directive->peer;
	else if (directive->kind == DIRECTIVE_CANCEL)
		wanted = now->registration.peer != directive->peer;
	else if (directive->kind == DIRECTIVE_CANCEL_NODE)
		wanted = !is_registered_at(now, directive->node);
	else if (directive->kind == DIRECTIVE_REFRESH_NODE)
		wanted = is_registered_at(now, directive->node);
	else if (directive->kind == DIRECTIVE_END_VISIT)
		wanted = !visits_include(service, copy.id, directive->peer, &directive->identity);
	else if (serving_peer(now) != 0 && serving_peer(now) != directive->peer)
		wanted = false;
	else if (directive->kind == DIRECTIVE_UPDATE_SSD)
		wanted &= now->cave.update_cause != UPDATE_NOT_DUE;
	working_copy_wipe(&copy);
	return wanted;
}

static void
decide_order(struct decision *d, enum directive_kind kind)
{
	struct cave_state *cave = &d->subscriber->cave;

	/* The report will draw the SSD and our COUNT, which the holder may have left behind. */
	if (kind != DIRECTIVE_UPDATE_COUNT && cave->ssd_holder == d->peer->id) {
		cave->count_unsure = true;
		cave->count_owed_by = d->peer->id;
	}
	/* No access waits on these orders, so a handset that is switched off is not denied. */
	if (kind == DIRECTIVE_UPDATE_COUNT)
		count_order_update(d);
	else if (ssd_update_is_due(d) && cave->ssd_holder == d->peer->id && d->peer->may_hold_ssd &&
		 ssd_is_trusted(cave))
		order_ssd_update_by_holder(d);
	else
		order_proof(d, SILENCE_SERVES);
}

static void
send_order(struct service *service, row_id id, const struct directive *directive,
	   const struct path *path)
{
	struct tia41_set no_access = { 0 };
	struct inquiry inquiry;

	if (!inquiry_begin(&inquiry, service, path->to, &directive->identity, &no_access))
		return;
	const struct subscriber *subscriber = &inquiry.copy.subscriber;
	struct directive named = { .kind = directive->kind,
				   .identity = subscriber->identity,
				   .esn = subscriber->hardware.esn };

	if (subscriber->registration.peer == path->to.id)
		no_access.mscid = subscriber->registration.mscid;

	decide_order(&inquiry.decision, directive->kind);
	ticket awaited = inquiry_commit(&inquiry);

	link_handler(path->link)
		->send_directive(
			begin_attempt(service, id),
			&(struct outgoing_directive){ &named, path, &inquiry.answer, awaited });
	inquiry_end(&inquiry);
}

static bool
is_too_old(const struct service *service, const struct directive *directive)
{
	return service->now - directive->queued_at >= MAX_WAIT_SECONDS &&
	       service->now_us - service->directives.sending_since >= GRACE_MICROSECONDS;
}

/* Why it is to be given up; NULL if it is not. */
static const char *
cause_to_drop(const struct service *service, const struct directive *directive, bool has_node)
{
	if (party_owner(service, directive->peer) == NULL)
		return "its peer is no longer configured";
	if (directive->node != 0 && !has_node)
		return "its client's name has made room for another";
	return is_too_old(service, directive) ? "it has waited a week" : NULL;
}

/* False if it has to wait. */
static bool
try_to_send(struct service *service, row_id id)
{
	struct directive directive;

	if (service->directives.schedules[id].due_at > service->now_us ||
	    !directives_get(&service->directives, id, &directive))
		return false;
	/* If it has no date, or the clock has stepped back, its week begins now. */
	if (directive.queued_at == 0 || directive.queued_at > service->now) {
		directive.queued_at = service->now;
		directives_put(&service->directives, id, &directive);
	}
	struct path path = path_to(service, directive.peer, directive.node);
	const struct peer_state *peer = path.to.peer;
	const char *cause = cause_to_drop(service, &directive, path.has_node);

	if (cause != NULL) {
		events_note(service, RULE_DIRECTIVE_FAILED, peer, &directive.identity,
			    "%s dropped: %s", kind_names[directive.kind], cause);
		store_delete(service->store, TABLE_DIRECTIVES, id);
		return true;
	}
	if (!invoke_is_possible(path.link))
		return false;
	if (!is_still_wanted(service, &directive) ||
	    (is_for_handset(&directive) && (peer->config->rights & RIGHT_CAVE) == 0))
		store_delete(service->store, TABLE_DIRECTIVES, id);
	else if (is_for_handset(&directive))
		send_order(service, id, &directive, &path);
	else
		link_handler(path.link)->send_directive(
			begin_attempt(service, id),
			&(struct outgoing_directive){
				&directive, &path, NULL,
				store_ticket(service->store, TABLE_DIRECTIVES, id) });
	return true;
}

void
directives_send(struct service *service)
{
	struct directives *directives = &service->directives;
	size_t end = directives->schedule_count, sent = 0;

	if (directives->sending_since == 0)
		directives->sending_since = service->now_us;
	if (store_count(service->store, TABLE_DIRECTIVES) == 0)
		return;
	for (size_t i = 0; i < ROWS_PER_TICK && i < end && sent < SENT_PER_TICK; i++) {
		directives->cursor = (row_id)((directives->cursor + 1) % end);
		sent += try_to_send(service, directives->cursor);
	}
}
