/* The commands that change one subscriber. */
#include <inttypes.h>

#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "acd/admin/provision/provision.h"
#include "acd/auth/cave/ssd.h"
#include "acd/auth/sqn.h"
#include "common/clock.h"
#include "libauth/crypto/secret.h"

#define DEFAULT_OTASP_SECONDS 900

static enum step
answer(struct call *call, const struct working_copy *copy, bool is_changed)
{
	json_object_update_new(call->result, json_subscriber(call->service, copy));
	json_object_set_new(call->result, "changed", json_boolean(is_changed));
	return STEP_DONE;
}

static bool
has_changed(const struct call *call, struct working_copy *copy)
{
	return subscribers_would_change(&call->service->subscribers, copy);
}

/* Saves the change with its audit event, and answers with the subscriber. */
static enum step
record_change(struct call *call, struct working_copy *copy, const char *kind, const char *detail)
{
	service_save(call->service, copy);
	audit(call->service, call->actor, kind, &copy->subscriber.identity, "%s", detail);
	service_load(call->service, copy->id, copy);
	return answer(call, copy, true);
}

/* The same, unless all is as it was. */
static enum step
conclude(struct call *call, struct working_copy *copy, const char *kind, const char *detail)
{
	return has_changed(call, copy) ? record_change(call, copy, kind, detail)
				       : answer(call, copy, false);
}

/* `names` lists the fields, for the audit trail. */
static bool
read_cells(struct call *call, struct cells *cells, struct problem *names)
{
	json_t *given = json_object_get(call->request, "cells");

	for (void *at = json_object_iter(given); at != NULL;
	     at = json_object_iter_next(given, at)) {
		enum column column = column_by_name(json_object_iter_key(at));
		const char *text = json_string_value(json_object_iter_value(at));

		if (column == COLUMN_END || text == NULL)
			return FAIL(&call->problem, "acd does not know one of these fields");
		if (strlen(text) > CELL_MAX)
			return FAIL(&call->problem, "%s: it is too long", columns[column].name);
		cells->text[column] = text;
		problem_set(names, "%s%s%s", names->text, names->text[0] ? ", " : "",
			    columns[column].name);
	}
	return true;
}

static enum step
provision(struct call *call, struct working_copy *copy)
{
	struct problem names = { "" };
	struct cells cells = { 0 };
	unsigned cautions = 0;
	bool is_taken = false;
	struct provision p = { .service = call->service,
			       .cells = &cells,
			       .allows_zero_key = json_flag(call->request, "allow_zero_key"),
			       .may_be_repeated = call->actor.token[0] != '\0',
			       .problem = &call->problem,
			       .now = call->service->now,
			       .cautions = &cautions,
			       .is_taken = &is_taken };
	struct stock_pick pick = { 0 };
	bool ok = read_cells(call, &cells, &names) && provision_from_stock(&p, &cells, &pick) &&
		  provision_apply(&p, copy);
	row_id picked = pick.id;

	SECRET_WIPE(pick);
	call->code = is_taken ? CODE_EXISTS : NULL;
	if (!ok)
		return STEP_FAILED;
	/* With a K, the same command may well be run again after the card has moved on. */
	if (!has_changed(call, copy) && !cell_is_filled(&p, COLUMN_K) &&
	    cautions_no_effect(cautions) != NULL)
		return REFUSE(call, "nothing was changed: %s", cautions_no_effect(cautions));
	json_t *warnings = json_array();

	cautions_report(cautions, warnings, 0);
	store_delete(call->service->store, TABLE_STOCK, picked);
	conclude(call, copy, copy->id == 0 ? "subscriber_added" : "subscriber_changed", names.text);
	json_object_set_new(call->result, "warnings", warnings);
	return STEP_DONE;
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
	audit(call->service, call->actor, "subscriber_deleted", &copy->subscriber.identity, "%s",
	      "");
	json_add_identity(call->result, &copy->subscriber.identity);
	json_object_set_new(call->result, "changed", json_true());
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
	const char *reason = json_text(call->request, "reason");

	if (reason != NULL && !note_check("reason", reason, &call->problem))
		return STEP_FAILED;
	provision_bar(copy, reason);
	return conclude(call, copy, "subscriber_barred", reason != NULL ? reason : "");
}

enum step
command_bar(struct call *call)
{
	return with_subscriber(call, bar);
}

static enum step
unbar(struct call *call, struct working_copy *copy)
{
	provision_unbar(copy);
	return conclude(call, copy, "subscriber_unbarred", "");
}

enum step
command_unbar(struct call *call)
{
	return with_subscriber(call, unbar);
}

static enum step
reset_sqn(struct call *call, struct working_copy *copy)
{
	struct subscriber *subscriber = &copy->subscriber;
	struct sqn_reach *reach = &subscriber->aka.reach;
	struct problem detail;

	if (!subscriber_has_k(subscriber))
		return REFUSE(call, "this subscriber has no K, and so no SQN");
	if (!sqn_may_be_out_of_reach(subscriber))
		return REFUSE(
			call,
			"nothing was changed: the card can follow this SQN, and lowering it would issue some twice");
	retired_cards_recall(&call->service->retired_cards, subscriber);
	bool is_shown = reach->state == REACH_RAN_AHEAD;

	if (is_shown) {
		sqn_bring_back(subscriber);
		problem_set(&detail, "from SEQ %" PRIu64 " to %" PRIu64, sqn_last(&copy->original),
			    sqn_last(subscriber));
	} else {
		reach->state = REACH_RESET_WANTED;
		problem_set(&detail,
			    "from SEQ %" PRIu64 ", once the card shows that it cannot follow",
			    sqn_last(subscriber));
	}
	conclude(call, copy, "sqn_reset", detail.text);
	json_object_set_new(call->result, "awaits_card", json_boolean(!is_shown));
	return STEP_DONE;
}

enum step
command_reset_sqn(struct call *call)
{
	return with_subscriber(call, reset_sqn);
}

/*
 * Gives the order to the peer that reaches the handset, if one is known. An order that waits
 * already is sent again at once, which is no change.
 */
static enum step
conclude_with_order(struct call *call, struct working_copy *copy, enum directive_kind kind,
		    const char *audit_kind)
{
	struct service *service = call->service;
	const struct subscriber *subscriber = &copy->subscriber;
	struct directive directive = { .kind = (uint8_t)kind,
				       .peer = serving_peer(subscriber),
				       .identity = subscriber->identity,
				       .esn = subscriber->hardware.esn };

	if (directive.peer != 0 && directives_add(&service->directives, &directive, service->now))
		return record_change(call, copy, audit_kind, "");
	return conclude(call, copy, audit_kind, "");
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
	return conclude_with_order(call, copy, DIRECTIVE_UPDATE_SSD, "ssd_update_requested");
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
	if (serving_peer(&copy->subscriber) == 0)
		return REFUSE(
			call,
			"this subscriber is registered nowhere, so no peer can reach the handset");
	return conclude_with_order(call, copy, kind, audit_kind);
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
