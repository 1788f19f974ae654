/* The long commands on the whole store: backup and rotation. */
#include <stdlib.h>

#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "acd/store/backup/backup.h"
#include "acd/store/keys/rotation.h"
#include "common/clock.h"
#include "common/memory.h"

#define ROWS_PER_SLICE 4096

struct backup_job {
	struct backup backup;
	uint64_t failures, last_audit_event;
	size_t table_index;
	row_id id;
	uint8_t space[BACKUP_FRAME_MAX + 256];
};

/*
 * Traffic goes on meanwhile, so each row is as it was when its turn came. The state is taken first,
 * in one piece with the count of audit events, and serving nodes last, since subscribers name them.
 */
static const enum table backup_order[] = {
	TABLE_SUBSCRIBERS, TABLE_SCHEME_STATE, TABLE_STOCK, TABLE_RETIRED_CARDS, TABLE_TOKENS,
	TABLE_DIRECTIVES,  TABLE_EVENTS,       TABLE_AUDIT, TABLE_SERVING_NODES
};

_Static_assert(ARRAY_LENGTH(backup_order) == TABLE_COUNT - 3,
	       "all but keys, state and staged rows");

static void
free_backup_job(void *state)
{
	backup_clear(&((struct backup_job *)state)->backup);
	free(state);
}

static enum step
begin_backup(struct call *call)
{
	struct store *store = call->service->store;
	struct backup_job *job = NEW(struct backup_job);
	struct buffer out = buffer_writing(job->space, sizeof(job->space));

	call->state = job;
	call->free_state = free_backup_job;
	call->changes_nothing = true;
	audit(call->service, call->actor, "backup", NULL, "%zu subscribers",
	      store_count(store, TABLE_SUBSCRIBERS));
	job->failures = store_failures(store);
	job->last_audit_event = call->service->events.audit.last;
	if (!backup_begin(&job->backup, store, clock_milliseconds(), &out, &call->problem))
		return STEP_FAILED;
	for (row_id id = 1; id < store_end(store, TABLE_STATE); id++)
		backup_add(&job->backup, &(struct stored_row){ TABLE_STATE, id,
							       store_get(store, TABLE_STATE, id) });
	call_emit_data(call, out);
	return STEP_AGAIN;
}

/* True if the frame is full. */
static bool
add_some_rows(const struct store *store, struct backup_job *job)
{
	for (size_t i = 0; i < ROWS_PER_SLICE && job->table_index < ARRAY_LENGTH(backup_order);
	     i++) {
		enum table table = backup_order[job->table_index];
		struct stored_row row = { table, ++job->id, store_get(store, table, job->id) };

		if (row.id >= store_end(store, table)) {
			job->table_index++;
			job->id = 0;
		} else if (row.data.length > 0 &&
			   (table != TABLE_AUDIT ||
			    event_number(row.data) <= job->last_audit_event) &&
			   backup_add(&job->backup, &row)) {
			return true;
		}
	}
	return false;
}

enum step
command_backup(struct call *call)
{
	if (call->slices == 0)
		return begin_backup(call);
	const struct store *store = call->service->store;
	struct backup_job *job = call->state;
	struct buffer out = buffer_writing(job->space, sizeof(job->space));
	bool is_full = add_some_rows(store, job);
	bool has_ended = job->table_index == ARRAY_LENGTH(backup_order),
	     is_last = has_ended && job->backup.rows.length == 0;

	/* It may hold changes that were then undone. */
	if (store_failures(store) != job->failures)
		return REFUSE(call, "the store failed during the backup: %s", store_failure(store));
	if (!is_full && !has_ended)
		return STEP_AGAIN;
	if (!backup_seal_frame(&job->backup, &out))
		return REFUSE(call, "the backup could not be sealed");
	call_emit_data(call, out);
	if (is_last)
		json_object_set_new(
			call->result, "subscribers",
			json_integer((json_int_t)store_count(store, TABLE_SUBSCRIBERS)));
	return is_last ? STEP_DONE : STEP_AGAIN;
}

static void
free_rotation(void *state)
{
	rotation_clear(state);
	free(state);
}

static struct rotation *
rotation_of(struct call *call)
{
	if (call->state == NULL) {
		call->state = NEW(struct rotation);
		call->free_state = free_rotation;
	}
	return call->state;
}

static enum step
step_of(struct call *call, enum progress progress, const char *kind)
{
	static const enum step steps[] = { [PROGRESS_DONE] = STEP_DONE,
					   [PROGRESS_FAILED] = STEP_FAILED,
					   [PROGRESS_AGAIN] = STEP_AGAIN,
					   [PROGRESS_WAIT] = STEP_WAIT };

	if (progress == PROGRESS_DONE)
		audit(call->service, call->actor, kind, NULL, "%s", "");
	return steps[progress];
}

enum step
command_rotate_master(struct call *call)
{
	struct rotation *rotation = rotation_of(call);
	struct service *service = call->service;
	/* The file, since the new key may have been named there a moment ago. */
	struct config *fresh =
		call->slices == 0 ? config_load(service->config->file, &call->problem) : NULL;

	if (call->slices == 0 && fresh == NULL)
		return STEP_FAILED;
	enum progress progress =
		rotate_master(service->store, &(fresh != NULL ? fresh : service->config)->store,
			      service->now, rotation, &call->problem);

	config_free(fresh);
	if (rotation->key_is_not_a_file)
		call->code = CODE_KEY_IS_NOT_A_FILE;
	call_emit_progress(call, rotation->left);
	json_object_set_new(call->result, "old_key_file", json_printable(rotation->retired));
	return step_of(call, progress, "master_key_rotated");
}

enum step
command_rotate_data(struct call *call)
{
	struct rotation *rotation = rotation_of(call);

	call_emit_progress(call, rotation->left);
	return step_of(call, rotate_data(call->service->store, rotation, &call->problem),
		       "records_resealed");
}
