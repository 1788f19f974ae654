#include "acd/admin/bulk/staging.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/memory.h"

#define MARK_ROW 1
#define FIRST_PART_ROW 2

/* What the call that accepted a change knows of its mark. */
struct acceptance {
	ticket marked;
	uint64_t store_failures, skipped_rows; /* before the mark */
	bool is_durable;
};

static const struct staging_kind *
accepted_kind(const struct store *store)
{
	size_t length = store_get(store, TABLE_STAGED, MARK_ROW).length;

	return length == 0 ? NULL : length == 1 ? &import_kind : &batch_kind;
}

const struct staging_kind *
staging_in_progress(const struct admin *admin)
{
	return admin->staging != NULL ? admin->staging->kind : accepted_kind(admin->service->store);
}

enum step
staging_make_way(struct call *call)
{
	if (staging_in_progress(call->admin) != NULL || call->admin->maintainer != NULL)
		return REFUSE(call,
			      "another long command has begun; try again when it has finished");
	/* What a failed one left has to be dropped first. */
	return store_count(call->service->store, TABLE_STAGED) > 0 ? STEP_WAIT : STEP_DONE;
}

void
staging_begin(struct call *call, struct staging *staging, const struct staging_kind *kind)
{
	*staging = (struct staging){ .kind = kind,
				     .owner = call->session,
				     .is_dry_run = json_flag(call->request, "dry_run"),
				     .next_part = FIRST_PART_ROW };
	call->admin->staging = staging;
	call->changes_nothing = true;
}

struct staging *
staging_of(struct call *call, const struct staging_kind *kind)
{
	struct staging *staging = call->admin->staging;

	if (staging != NULL && staging->owner == call->session && staging->kind == kind)
		return staging;
	problem_set(&call->problem, "no %s has been begun on this connection", kind->name);
	return NULL;
}

void
staging_add_part(struct call *call, struct staging *staging, struct buffer part)
{
	if (staging->bad_rows == 0 && !staging->is_dry_run)
		store_put(call->service->store, TABLE_STAGED, staging->next_part++, part);
}

void
staging_refuse_row(struct call *call, struct staging *staging, uint64_t line, const char *cause)
{
	staging->bad_rows++;
	call_emit(call,
		  json_pack("{sI so}", "line", (json_int_t)line, "cause", json_printable(cause)));
}

void
staging_abandon(struct admin *admin, const struct session *session)
{
	if (admin->staging == NULL || admin->staging->owner != session)
		return;
	admin->staging->kind->free(admin->staging);
	admin->staging = NULL;
}

static enum step
accept_change(struct call *call, struct staging *staging)
{
	struct store *store = call->service->store;
	const char *verb = staging->kind->past_verb;
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer mark = buffer_writing(space, sizeof(space));

	if (staging->bad_rows > 0)
		return REFUSE(call, "%" PRIu64 " bad %s, so nothing was %s", staging->bad_rows,
			      staging->bad_rows == 1 ? "row" : "rows", verb);
	if (store_count(store, TABLE_STAGED) != staging->next_part - FIRST_PART_ROW)
		return REFUSE(call, "the store failed on the way, so nothing was %s", verb);
	staging->kind->conclude(call, staging, &mark);
	call->changes_nothing = mark.length == 0;
	if (call->changes_nothing)
		return STEP_DONE;
	store_put(store, TABLE_STAGED, MARK_ROW, mark);
	struct acceptance *acceptance = NEW(struct acceptance);

	acceptance->marked = store_last_ticket(store);
	acceptance->store_failures = store_failures(store);
	acceptance->skipped_rows = call->admin->skipped_rows;
	call->state = acceptance;
	call->free_state = free;
	return STEP_DONE;
}

/* STEP_AGAIN while the store is taking a change that has been marked. */
static enum step
follow_mark(struct call *call, const struct staging_kind *kind)
{
	const struct store *store = call->service->store;
	struct acceptance *acceptance = call->state;
	bool has_failed = store_failures(store) != acceptance->store_failures;

	/* A ticket says nothing after a failed commit, but then memory has only what is on disk. */
	acceptance->is_durable |= has_failed ? accepted_kind(store) != NULL
					     : store_is_durable(store, acceptance->marked);
	if (!acceptance->is_durable && (has_failed || !store_is_serving(store)))
		return call_leave_in_doubt(call);
	if (!store_is_serving(store))
		return REFUSE(call,
			      "the %s is safe, and will be completed once the store works: %s",
			      kind->name, store_failure(store));
	return STEP_AGAIN;
}

static enum step
check_none_skipped(struct call *call, const struct staging_kind *kind)
{
	const struct acceptance *acceptance = call->state;
	uint64_t count = call->admin->skipped_rows - acceptance->skipped_rows;

	if (count == 0)
		return STEP_DONE;
	return REFUSE(call,
		      "the %s is applied, except for %" PRIu64
		      " %s that no longer fitted; see 'acctl events --kind %s_row_skipped'",
		      kind->name, count, count == 1 ? "row" : "rows", kind->name);
}

enum step
staging_commit(struct call *call, const struct staging_kind *kind)
{
	const struct store *store = call->service->store;

	if (call->slices == 0) {
		struct staging *staging = staging_of(call, kind);
		enum step step = staging != NULL ? accept_change(call, staging) : STEP_FAILED;

		staging_abandon(call->admin, call->session);
		if (step == STEP_FAILED)
			return step;
	}
	if (call->changes_nothing && !store_is_serving(store))
		return REFUSE(call, "nothing was %s: %s", kind->past_verb, store_failure(store));
	if (!call->changes_nothing && follow_mark(call, kind) == STEP_FAILED)
		return STEP_FAILED;
	if (store_count(store, TABLE_STAGED) == 0 || call->admin->staging != NULL)
		return call->changes_nothing ? STEP_DONE : check_none_skipped(call, kind);
	call_emit_progress(call, store_count(store, TABLE_STAGED));
	return STEP_WAIT;
}

bool
staging_work(struct admin *admin)
{
	struct store *store = admin->service->store;
	const struct staging_kind *kind = accepted_kind(store);
	row_id id = FIRST_PART_ROW;

	if (admin->staging != NULL || store_count(store, TABLE_STAGED) == 0 ||
	    store_status(store) != STORE_READY || !store_has_room_for_bulk(store))
		return false;
	while (id < store_end(store, TABLE_STAGED) &&
	       store_get(store, TABLE_STAGED, id).length == 0)
		id++;
	if (id >= store_end(store, TABLE_STAGED))
		id = MARK_ROW;
	else if (kind != NULL)
		admin->skipped_rows +=
			kind->apply(admin->service, store_get(store, TABLE_STAGED, MARK_ROW),
				    store_get(store, TABLE_STAGED, id));
	store_delete(store, TABLE_STAGED, id);
	return true;
}
