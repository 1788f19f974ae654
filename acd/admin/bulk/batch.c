/*
 * Barring, unbarring or deleting many subscribers, chosen by a filter or by a list. The mark has
 * the order, and the parts have row ids, which keep their meaning since nobody is added meanwhile.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "acd/admin/audit.h"
#include "acd/admin/bulk/staging.h"
#include "acd/admin/bulk/uploaded_rows.h"
#include "acd/admin/commands/commands.h"
#include "acd/admin/provision/provision.h"
#include "acd/admin/views/selection.h"
#include "common/memory.h"

#define IDS_PER_PART 256

/* Past this many subscribers, an audit event for each would push too much out of the trail. */
#define MOST_ITEMISED 10000

/* Stores keep these numbers. */
enum batch_action {
	BATCH_BAR = 1,
	BATCH_UNBAR = 2,
	BATCH_DELETE = 3,
	BATCH_END
};

static const struct {
	const char *name, *audit_kind;
} actions[BATCH_END] = {
	[BATCH_BAR] = { "bar", "subscriber_barred" },
	[BATCH_UNBAR] = { "unbar", "subscriber_unbarred" },
	[BATCH_DELETE] = { "delete", "subscriber_deleted" },
};

struct batch_order {
	uint8_t action; /* enum batch_action */
	char reason[NOTE_MAX + 1];
	uint32_t uid;
	bool is_itemised;
};

static const struct field order_fields[] = {
	FIELD(NUMBER, struct batch_order, action),
	FIELD(TEXT, struct batch_order, reason),
	FIELD(NUMBER, struct batch_order, uid),
	FIELD(FLAG, struct batch_order, is_itemised),
};
static const struct record_format order_format = RECORD_FORMAT(order_fields, 1);

struct batch_job {
	struct staging staging;
	struct batch_order order;
	uint64_t changed, unchanged;
	bool *is_chosen; /* by row */

	uint8_t space[1 + IDS_PER_PART * sizeof(row_id)];
	struct buffer part;
};

static void
free_job(struct staging *staging)
{
	free(((struct batch_job *)staging)->is_chosen);
	free(staging);
}

/* Changes the copy. False if there is nothing to do for this subscriber. */
static bool
prepare(const struct service *service, const struct batch_order *order, struct working_copy *copy)
{
	if (order->action == BATCH_BAR)
		provision_bar(copy, order->reason[0] != '\0' ? order->reason : NULL);
	if (order->action == BATCH_UNBAR && copy->subscriber.bar != BAR_NONE)
		provision_unbar(copy);
	return order->action == BATCH_DELETE ||
	       subscribers_would_change(&service->subscribers, copy);
}

static void
end_part(struct call *call, struct batch_job *job)
{
	if (job->part.length > 1)
		staging_add_part(call, &job->staging, job->part);
	job->part = buffer_writing(job->space, sizeof(job->space));
	buffer_put_u8(&job->part, RECORD_VERSION);
}

static void
choose(struct call *call, struct working_copy *copy, void *context)
{
	struct batch_job *job = context;

	if (job->is_chosen[copy->id])
		return;
	job->is_chosen[copy->id] = true;
	if (!prepare(call->service, &job->order, copy)) {
		job->unchanged++;
		return;
	}
	job->changed++;
	if (job->staging.is_dry_run)
		call_emit(call,
			  json_pack("{ss}", "id", identity_name(&copy->subscriber.identity).text));
	buffer_put_uint(&job->part, sizeof(row_id), copy->id);
	if (job->part.room == 0)
		end_part(call, job);
}

static bool
read_order(struct call *call, struct batch_order *order)
{
	const char *action = json_text(call->request, "action"),
		   *reason = json_text(call->request, "reason");

	*order = (struct batch_order){ .action = BATCH_BAR, .uid = call->actor.uid };
	while (order->action < BATCH_END &&
	       (action == NULL || strcmp(action, actions[order->action].name) != 0))
		order->action++;
	if (order->action == BATCH_END)
		return FAIL(&call->problem, "the action is bar, unbar or delete");
	snprintf(order->reason, sizeof(order->reason), "%s", reason != NULL ? reason : "");
	return reason == NULL || note_check("reason", reason, &call->problem);
}

enum step
command_batch_begin(struct call *call)
{
	struct batch_order order;
	enum step step = read_order(call, &order) ? staging_make_way(call) : STEP_FAILED;

	if (step != STEP_DONE)
		return step;
	struct batch_job *job = NEW(struct batch_job);

	staging_begin(call, &job->staging, &batch_kind);
	job->order = order;
	job->is_chosen = allocate(store_end(call->service->store, TABLE_SUBSCRIBERS), sizeof(bool));
	end_part(call, job);
	return STEP_DONE;
}

enum step
command_batch_select(struct call *call)
{
	struct staging *staging = staging_of(call, &batch_kind);

	if (staging == NULL)
		return STEP_FAILED;
	return store_has_room_for_bulk(call->service->store)
		       ? selection_visit(call, choose, staging)
		       : STEP_WAIT;
}

/* A list that is out of date may pair a number with someone else's. */
static bool
find_listed(const struct service *service, const struct cells *cells, row_id *id,
	    struct problem *problem)
{
	enum column first = 0;

	while (column_is_name(first + 1) && cells->text[first] == NULL)
		first++;
	*id = subscriber_called(service, cells->text[first]);
	if (*id == 0)
		return FAIL(problem, "there is no subscriber with this MIN, IMSI or NAI");
	for (enum column other = first + 1; column_is_name(other); other++) {
		if (cells->text[other] != NULL &&
		    subscriber_called(service, cells->text[other]) != *id)
			return FAIL(problem, "its %s and its %s are not of one subscriber",
				    columns[first].name, columns[other].name);
	}
	return true;
}

static void
take_list(struct call *call, struct staging *staging, struct uploaded_rows *rows,
	  struct buffer text UNUSED)
{
	struct working_copy copy;
	struct problem problem;
	struct cells cells;
	row_id id;

	for (uint64_t line; uploaded_rows_next(rows, &line, &cells); staging->rows++) {
		if (!find_listed(call->service, &cells, &id, &problem))
			staging_refuse_row(call, staging, line, problem.text);
		else if (service_load(call->service, id, &copy))
			choose(call, &copy, staging);
	}
	working_copy_wipe(&copy);
}

enum step
command_batch_rows(struct call *call)
{
	return uploaded_rows_take(call, &batch_kind, take_list);
}

static void
put_totals(struct call *call, const struct batch_job *job)
{
	json_object_update_new(call->result,
			       json_pack("{sI sI sb}", "changed", (json_int_t)job->changed,
					 "unchanged", (json_int_t)job->unchanged, "dry_run",
					 job->staging.is_dry_run));
}

enum step
command_batch_totals(struct call *call)
{
	const struct batch_job *job = (struct batch_job *)staging_of(call, &batch_kind);

	if (job != NULL)
		put_totals(call, job);
	return job != NULL ? STEP_DONE : STEP_FAILED;
}

static void
conclude(struct call *call, struct staging *staging, struct buffer *mark)
{
	struct batch_job *job = (struct batch_job *)staging;
	struct batch_order *order = &job->order;

	put_totals(call, job);
	if (staging->is_dry_run || job->changed == 0)
		return;
	end_part(call, job);
	order->is_itemised = job->changed <= MOST_ITEMISED;
	audit(call->service, call->actor, "batch", NULL, "%s %" PRIu64 " subscribers%s%s",
	      actions[order->action].name, job->changed, order->reason[0] != '\0' ? ": " : "",
	      order->reason);
	record_encode(mark, &order_format, order);
}

enum step
command_batch_commit(struct call *call)
{
	return staging_commit(call, &batch_kind);
}

/* It skips only those for whom nothing is left to do. */
static uint64_t
apply_part(struct service *service, struct buffer mark, struct buffer part)
{
	struct batch_order order = { 0 };
	struct working_copy copy;

	if (!record_decode(mark, &order_format, &order) || order.action < BATCH_BAR ||
	    order.action >= BATCH_END)
		return 0;
	for (record_get_version(&part); buffer_has_more(&part);) {
		if (!service_load(service, buffer_get_u32(&part), &copy) ||
		    !prepare(service, &order, &copy))
			continue;
		if (order.action == BATCH_DELETE)
			service_delete(service, &copy);
		else
			service_save(service, &copy);
		if (order.is_itemised)
			audit(service, (struct actor){ .uid = order.uid },
			      actions[order.action].audit_kind, &copy.subscriber.identity, "%s",
			      order.reason);
	}
	working_copy_wipe(&copy);
	return 0;
}

const struct staging_kind batch_kind = { "batch", "changed", free_job, conclude, apply_part };
