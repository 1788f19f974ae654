/* The commands that change one subscriber. */
#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "acd/admin/provision/provision.h"
#include "acd/auth/cave/evidence/clone.h"
#include "acd/auth/cave/ssd.h"
#include "common/clock.h"
#include "libauth/crypto/secret.h"

#define DEFAULT_OTASP_SECONDS 900

/* Saves the change with its audit event, and answers with the subscriber. */
static enum step
conclude(struct call *call, struct working_copy *copy, const char *kind, const char *detail)
{
	service_save(call->service, copy);
	audit(call->service, call->uid, kind, &copy->subscriber.identity, "%s", detail);
	json_decref(call->result);
	call->result = json_subscriber(call->service, &copy->subscriber);
	return STEP_DONE;
}

static enum step
provision(struct call *call, struct working_copy *copy)
{
	json_t *given = json_object_get(call->request, "cells");
	struct problem names = { "" };
	struct cells cells = { 0 };

	for (void *at = json_object_iter(given); at != NULL;
	     at = json_object_iter_next(given, at)) {
		enum column column = column_by_name(json_object_iter_key(at));
		const char *text = json_string_value(json_object_iter_value(at));

		if (column == COLUMN_END || text == NULL)
			return REFUSE(call, "acd does not know one of these fields");
		if (strlen(text) > CELL_MAX)
			return REFUSE(call, "%s: it is too long", columns[column].name);
		cells.text[column] = text;
		problem_set(&names, "%s%s%s", names.text, names.text[0] ? ", " : "",
			    columns[column].name);
	}
	struct provision p = {
		call->service, &cells,         json_flag(call->request, "allow_zero_key"),
		false,         &call->problem, call->service->now
	};

	struct stock_pick pick;
	bool ok = provision_from_stock(&p, &cells, &pick) && provision_apply(&p, copy);
	row_id picked = pick.id;

	SECRET_WIPE(pick);
	if (!ok)
		return STEP_FAILED;
	store_delete(call->service->store, TABLE_STOCK, picked);
	return conclude(call, copy, copy->id == 0 ? "subscriber_added" : "subscriber_changed",
			names.text);
}

enum step
command_add(struct call *call)
{
	struct working_copy copy = { 0 };
	enum step step = provision(call, &copy);

	working_copy_wipe(&copy);
	return step;
}

enum step
command_set(struct call *call)
{
	return with_subscriber(call, provision);
}

static enum step
erase(struct call *call, struct working_copy *copy)
{
	service_delete(call->service, copy);
	audit(call->service, call->uid, "subscriber_deleted", &copy->subscriber.identity, "%s", "");
	json_add_identity(call->result, &copy->subscriber.identity);
	return STEP_DONE;
}

enum step
command_delete(struct call *call)
{
	return with_subscriber(call, erase);
}

static enum step
bar(struct call *call, struct working_copy *copy)
{
	if (copy->subscriber.bar == BAR_NONE)
		copy->subscriber.bar = BAR_BY_OPERATOR;
	return conclude(call, copy, "subscriber_barred", "");
}

enum step
command_bar(struct call *call)
{
	return with_subscriber(call, bar);
}

static enum step
unbar(struct call *call, struct working_copy *copy)
{
	copy->subscriber.bar = BAR_NONE;
	clone_forgive(&copy->subscriber.cave);
	return conclude(call, copy, "subscriber_unbarred", "");
}

enum step
command_unbar(struct call *call)
{
	return with_subscriber(call, unbar);
}

/* False if no peer is known to reach the handset. */
static bool
direct(struct call *call, const struct subscriber *subscriber, enum directive_kind kind)
{
	struct directive directive = { .kind = (uint8_t)kind,
				       .peer = serving_peer(subscriber),
				       .identity = subscriber->identity,
				       .esn = subscriber->hardware.esn };

	if (directive.peer != 0)
		directives_add(&call->service->directives, &directive, call->service->now);
	return directive.peer != 0;
}

static enum step
refuse_without_a_key(struct call *call)
{
	return REFUSE(call,
		      "this subscriber has no A-key; 'acctl subscriber set --a-key' gives it one");
}

static enum step
order_ssd_update(struct call *call, struct working_copy *copy)
{
	if (!copy->subscriber.cave.has_key)
		return refuse_without_a_key(call);
	ssd_want_update(&copy->subscriber.cave, UPDATE_ORDERED);
	direct(call, &copy->subscriber, DIRECTIVE_UPDATE_SSD);
	return conclude(call, copy, "ssd_update_requested", "");
}

enum step
command_ssd_update(struct call *call)
{
	return with_subscriber(call, order_ssd_update);
}

static enum step
withdraw_ssd(struct call *call, struct working_copy *copy)
{
	if (copy->subscriber.cave.ssd_holder == 0)
		return REFUSE(call, "no peer holds this subscriber's SSD");
	ssd_reclaim(&copy->subscriber.cave);
	return conclude(call, copy, "ssd_withdrawn", "");
}

enum step
command_ssd_withdraw(struct call *call)
{
	return with_subscriber(call, withdraw_ssd);
}

static enum step
order_at_once(struct call *call, struct working_copy *copy, enum directive_kind kind,
	      const char *audit_kind)
{
	if (!copy->subscriber.cave.has_key)
		return refuse_without_a_key(call);
	if (!direct(call, &copy->subscriber, kind))
		return REFUSE(
			call,
			"this subscriber is registered nowhere, so no peer can reach the handset");
	return conclude(call, copy, audit_kind, "");
}

static enum step
order_challenge(struct call *call, struct working_copy *copy)
{
	return order_at_once(call, copy, DIRECTIVE_CHALLENGE, "challenge_requested");
}

enum step
command_challenge(struct call *call)
{
	return with_subscriber(call, order_challenge);
}

static enum step
order_count_update(struct call *call, struct working_copy *copy)
{
	return order_at_once(call, copy, DIRECTIVE_UPDATE_COUNT, "count_update_requested");
}

enum step
command_count_update(struct call *call)
{
	return with_subscriber(call, order_count_update);
}

static enum step
open_otasp(struct call *call, struct working_copy *copy)
{
	struct otasp_state *otasp = &copy->subscriber.otasp;
	json_int_t seconds = json_object_get(call->request, "seconds") != NULL
				     ? json_count(call->request, "seconds")
				     : DEFAULT_OTASP_SECONDS;

	if (!copy->subscriber.cave.has_key)
		return REFUSE(
			call,
			"give this subscriber an ESN and an A-key first; the default one will do");
	if (seconds < 1 || seconds > MAX_OTASP_SECONDS)
		return REFUSE(call, "a subscriber can be opened for 1 second to 7 days");
	/* Keys that await their commit stay: the handset may have taken them. */
	if (otasp->stage != OTASP_KEYED)
		SECRET_WIPE(*otasp);
	otasp->open_until = call->service->now + (uint32_t)seconds;
	return conclude(call, copy, "otasp_opened", time_format(otasp->open_until).text);
}

enum step
command_otasp_open(struct call *call)
{
	return with_subscriber(call, open_otasp);
}

static enum step
close_otasp(struct call *call, struct working_copy *copy)
{
	SECRET_WIPE(copy->subscriber.otasp);
	return conclude(call, copy, "otasp_closed", "");
}

enum step
command_otasp_close(struct call *call)
{
	return with_subscriber(call, close_otasp);
}
