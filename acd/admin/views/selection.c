#include "acd/admin/views/selection.h"

#include <stdlib.h>
#include <strings.h>

#include "common/memory.h"

#define ROWS_PER_SLICE 2048
#define MATCHES_PER_SLICE 256
#define NATIONAL_DIGITS 10

enum wanted_state {
	ANY_STATE,
	STATE_ACTIVE,
	STATE_BARRED,
	STATE_CLONE,
	STATE_END
};

struct selection {
	struct digits mdn;
	struct hardware hardware;
	char iccid[ICCID_MAX + 1];
	const char *prefix;
	char prefix_digits[sizeof(struct spelling)]; /* without separators */
	enum wanted_state state;
	const struct peer_state *peer;
	uint64_t left;
};

static bool
accept_filter(struct call *call, const char *name, enum auth_error error)
{
	return error == AUTH_OK || FAIL(&call->problem, "%s: %s", name, auth_strerror(error));
}

static bool
read_numbers(struct call *call, struct selection *selection)
{
	const char *mdn = json_text(call->request, "mdn"), *esn = json_text(call->request, "esn"),
		   *meid = json_text(call->request, "meid"),
		   *iccid = json_text(call->request, "iccid");

	selection->hardware.has_esn = esn != NULL;
	selection->hardware.has_meid = meid != NULL;
	return (mdn == NULL || accept_filter(call, "mdn", mdn_parse(mdn, &selection->mdn))) &&
	       (esn == NULL ||
		accept_filter(call, "esn", esn_parse(esn, &selection->hardware.esn))) &&
	       (meid == NULL ||
		accept_filter(call, "meid", meid_parse(meid, &selection->hardware.meid))) &&
	       (iccid == NULL || iccid_parse(iccid, selection->iccid) ||
		FAIL(&call->problem, "iccid: it is %s", columns[COLUMN_ICCID].help));
}

static bool
read_filters(struct call *call, struct selection *selection)
{
	static const char *const states[STATE_END] = { "", "active", "barred", "clone" };
	const char *state = json_text(call->request, "state"),
		   *peer = json_text(call->request, "peer");
	json_int_t limit = json_count(call->request, "limit");

	selection->left = limit > 0 ? (uint64_t)limit : UINT64_MAX;
	call->cursor = (row_id)json_count(call->request, "after");
	selection->prefix = json_text(call->request, "prefix");
	if (selection->prefix != NULL && selection->prefix[0] == '\0')
		return FAIL(&call->problem, "prefix: it is the start of a MIN, an IMSI or an NAI");
	if (selection->prefix != NULL)
		text_strip(selection->prefix, " -.()", selection->prefix_digits,
			   sizeof(selection->prefix_digits));
	for (enum wanted_state each = STATE_ACTIVE; state != NULL && each < STATE_END; each++) {
		if (strcasecmp(state, states[each]) == 0)
			selection->state = each;
	}
	if (state != NULL && selection->state == ANY_STATE)
		return FAIL(&call->problem,
			    "state: it is active, barred, or clone for those barred as one");
	if (peer != NULL &&
	    (selection->peer = service_peer(call->service, peer_id_of(peer))) == NULL)
		return FAIL(&call->problem,
			    "peer: there is none of that name; 'acctl status' lists them");
	return read_numbers(call, selection);
}

/* A North American number is the same with or without its country code. */
static const char *
national(const struct digits *mdn)
{
	return mdn->text + (mdn->text[0] == '1' && strlen(mdn->text) == NATIONAL_DIGITS + 1);
}

static bool
begins_with(const char *text, const char *prefix)
{
	return prefix[0] != '\0' && strncasecmp(text, prefix, strlen(prefix)) == 0;
}

static bool
has_prefix(const struct selection *selection, const struct identity *identity)
{
	return (identity->has_min &&
		begins_with(min_format(identity->min).text, selection->prefix_digits)) ||
	       begins_with(imsi_format(identity->imsi).text, selection->prefix_digits) ||
	       begins_with(identity->nai, selection->prefix) ||
	       begins_with(identity->service_nai, selection->prefix);
}

static bool
has_state(enum wanted_state wanted, enum bar bar)
{
	return wanted == ANY_STATE ||
	       (wanted == STATE_CLONE ? bar == BAR_AS_CLONE
				      : (wanted == STATE_ACTIVE) == (bar == BAR_NONE));
}

/* What the first fields of a record can settle. */
static bool
fits_at_a_glance(const struct selection *selection, const struct subscriber *subscriber)
{
	const struct hardware *wanted = &selection->hardware, *has = &subscriber->hardware;

	return (!wanted->has_esn || (has->has_esn && has->esn.value == wanted->esn.value)) &&
	       (!wanted->has_meid || (has->has_meid && has->meid.value == wanted->meid.value)) &&
	       (selection->mdn.text[0] == '\0' ||
		strcmp(national(&selection->mdn), national(&subscriber->mdn)) == 0) &&
	       has_state(selection->state, subscriber->bar) &&
	       (selection->prefix == NULL || has_prefix(selection, &subscriber->identity));
}

static bool
is_served_by(const struct service *service, const struct registration *registration,
	     const struct peer_state *peer)
{
	struct serving_node node;

	for (size_t i = 0; i < ARRAY_LENGTH(registration->nodes); i++) {
		if (registration->nodes[i] != 0 &&
		    serving_nodes_get(&service->serving_nodes, registration->nodes[i], &node) &&
		    party_owner(service, node.peer) == peer)
			return true;
	}
	return registration->peer != 0 && party_owner(service, registration->peer) == peer;
}

/* If so, `copy` has it. */
static bool
fits(struct service *service, const struct selection *selection, row_id id,
     struct working_copy *copy)
{
	struct buffer record = store_get(service->store, TABLE_SUBSCRIBERS, id);
	const char *iccid = selection->iccid;

	if (record.length == 0 ||
	    (iccid[0] != '\0' && memmem(record.data, record.length, iccid, strlen(iccid)) == NULL))
		return false;
	subscriber_record_peek(record, &copy->subscriber);
	return fits_at_a_glance(selection, &copy->subscriber) &&
	       (selection->peer == NULL || subscriber_record_is_registered(record)) &&
	       service_load(service, id, copy) &&
	       (iccid[0] == '\0' ||
		strcmp(iccid, details_decode(copy->parts.details).iccid) == 0) &&
	       (selection->peer == NULL ||
		is_served_by(service, &copy->subscriber.registration, selection->peer));
}

enum step
selection_visit(struct call *call,
		void (*visit)(struct call *call, struct working_copy *copy, void *context),
		void *context)
{
	row_id end = store_end(call->service->store, TABLE_SUBSCRIBERS);
	struct working_copy copy;

	if (call->state == NULL) {
		call->state = NEW(struct selection);
		call->free_state = free;
		if (!read_filters(call, call->state))
			return STEP_FAILED;
	}
	struct selection *selection = call->state;

	for (size_t seen = 0, matches = 0; seen < ROWS_PER_SLICE && matches < MATCHES_PER_SLICE &&
					   selection->left > 0 && ++call->cursor < end;
	     seen++) {
		if (!fits(call->service, selection, (row_id)call->cursor, &copy))
			continue;
		visit(call, &copy, context);
		matches++;
		selection->left--;
	}
	working_copy_wipe(&copy);
	if (selection->left == 0)
		json_object_set_new(call->result, "next", json_integer((json_int_t)call->cursor));
	return selection->left > 0 && call->cursor < end ? STEP_AGAIN : STEP_DONE;
}
