#include "acd/admin/provision/import.h"

#include <inttypes.h>
#include <stdlib.h>

#include "acd/admin/audit.h"
#include "acd/admin/commands/commands.h"
#include "acd/admin/provision/import_row.h"
#include "acd/admin/provision/uploaded_rows.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define MARK_ROW 1
#define FIRST_PART_ROW 2
#define MAX_ROWS 50000000

/*
 * A part is staged as its text. But if it only adds subscribers, their records are staged after
 * this octet, and the text need not be read again.
 */
#define PART_OF_RECORDS 0

/* A name that a row has claimed. */
struct claim {
	uint64_t name_hash, row_hash;
	uint64_t line;
};

struct import {
	const struct session *owner;
	bool allows_zero_key, keeps_keys, is_dry_run, is_stock;
	uint32_t began_at;
	row_id next_part;
	uint64_t rows, bad_rows, repeated_rows;
	uint64_t totals[ROW_CHANGES_NOTHING + 1];

	struct claim *claims;
	size_t claim_count, claim_capacity;
	struct index index;
};

/* What the call that accepted an import knows of its mark. */
struct acceptance {
	ticket marked;
	uint64_t store_failures; /* before the mark */
	bool is_durable;
};

static bool
is_accepted(const struct store *store)
{
	return store_get(store, TABLE_STAGED, MARK_ROW).length > 0;
}

bool
import_is_exclusive(const struct admin *admin)
{
	return admin->import != NULL || is_accepted(admin->service->store);
}

void
import_abandon(struct admin *admin, const struct session *session)
{
	struct import *import = admin->import;

	if (import == NULL || import->owner != session)
		return;
	index_clear(&import->index);
	free(import->claims);
	free(import);
	admin->import = NULL;
}

/* The earlier claim to this name, or else NULL, and the name is this row's. */
static const struct claim *
stake(struct import *import, struct claim claim)
{
	size_t cursor = 0;

	for (uint32_t n; (n = index_next(&import->index, claim.name_hash, &cursor)) != 0;) {
		if (import->claims[n - 1].name_hash == claim.name_hash)
			return import->claims[n - 1].line != claim.line ? &import->claims[n - 1]
									: NULL;
	}
	GROW(import->claims, import->claim_capacity, import->claim_count + 1);
	import->claims[import->claim_count++] = claim;
	index_add(&import->index, claim.name_hash, (uint32_t)import->claim_count);
	return NULL;
}

static bool
check_row(struct import *import, const struct provision *p, bool is_stock, uint64_t line,
	  struct buffer *records)
{
	const struct claim *earlier = NULL;
	struct row_effect effect;

	if (!import_row_check(p, is_stock, &effect, records))
		return false;
	if (import->keeps_keys && effect.replaces_a_key)
		return FAIL(p->problem,
			    "this subscriber has such a key already; --replace replaces it");
	for (size_t i = 0; i < effect.name_count && earlier == NULL; i++)
		earlier = stake(import, (struct claim){ effect.names[i], effect.hash, line });
	if (earlier != NULL && earlier->row_hash != effect.hash)
		return FAIL(p->problem, "line %" PRIu64 " says something else about the same %s",
			    earlier->line, is_stock ? "handset" : "subscriber");
	++*(earlier != NULL ? &import->repeated_rows : &import->totals[effect.kind]);
	return true;
}

/* True if each row adds a subscriber, and `records` has them all. */
static bool
check_part(struct call *call, struct import *import, struct uploaded_rows *rows,
	   struct buffer *records)
{
	struct problem problem;
	struct cells cells;
	struct provision p = { call->service, &cells,   import->allows_zero_key,
			       true,          &problem, import->began_at };
	uint64_t others = import->rows - import->totals[ROW_ADDS];

	import->is_stock = rows->is_stock;
	for (uint64_t line; uploaded_rows_next(rows, &line, &cells); import->rows++) {
		if (check_row(import, &p, rows->is_stock, line, records))
			continue;
		import->bad_rows++;
		call_emit(call, json_pack("{sI so}", "line", (json_int_t)line, "cause",
					  json_printable(problem.text)));
	}
	return import->rows - import->totals[ROW_ADDS] == others && !rows->is_stock &&
	       !records->failed;
}

static void
take_part(struct call *call, struct import *import, struct uploaded_rows *rows, struct buffer text)
{
	uint8_t space[2 * UPLOAD_PART_MAX];
	struct buffer record = buffer_writing(space, sizeof(space));

	buffer_put_u8(&record, RECORD_VERSION);
	buffer_put_u8(&record, PART_OF_RECORDS);
	if (!check_part(call, import, rows, &record)) {
		record = buffer_writing(space, sizeof(space));
		buffer_put_u8(&record, RECORD_VERSION);
		buffer_append(&record, text);
	}
	if (import->bad_rows == 0 && !import->is_dry_run)
		store_put(call->service->store, TABLE_STAGED, import->next_part++, record);
	SECRET_WIPE(space);
}

static struct import *
own_import(struct call *call)
{
	struct import *import = call->admin->import;

	if (import != NULL && import->owner == call->session)
		return import;
	problem_set(&call->problem, "no import has been begun on this connection");
	return NULL;
}

enum step
command_import_begin(struct call *call)
{
	if (import_is_exclusive(call->admin) || call->admin->maintainer != NULL)
		return REFUSE(call,
			      "another long command has begun; try again when it has finished");
	if (store_count(call->service->store, TABLE_STAGED) > 0)
		return STEP_WAIT; /* for what a failed one left to be dropped */
	struct import *import = NEW(struct import);

	import->owner = call->session;
	import->allows_zero_key = json_flag(call->request, "allow_zero_key");
	import->keeps_keys = json_flag(call->request, "keeps_keys");
	import->is_dry_run = json_flag(call->request, "dry_run");
	import->began_at = call->service->now;
	import->next_part = FIRST_PART_ROW;
	call->admin->import = import;
	call->changes_nothing = true;
	return STEP_DONE;
}

enum step
command_import_rows(struct call *call)
{
	struct import *import = own_import(call);
	const json_t *given = json_object_get(call->request, "rows");
	struct buffer text =
		given != NULL ? buffer_reading(json_string_value(given), json_string_length(given))
			      : call->data;
	struct store *store = call->service->store;
	struct uploaded_rows rows;

	if (import == NULL)
		return STEP_FAILED;
	if (!store_has_room_for_bulk(store))
		return STEP_WAIT;
	bool is_readable = uploaded_rows_open(&rows, text);

	if (is_readable && import->rows <= MAX_ROWS)
		take_part(call, import, &rows, text);
	SECRET_WIPE(rows);
	if (!is_readable || import->rows > MAX_ROWS) {
		import->bad_rows++;
		return is_readable
			       ? REFUSE(call, "one import takes at most %d rows", MAX_ROWS)
			       : REFUSE(call,
					"acd cannot read these rows; are acd and acctl of one release?");
	}
	return STEP_DONE;
}

static enum step
accept_import(struct call *call, const struct import *import)
{
	struct store *store = call->service->store;
	const uint64_t *totals = import->totals;

	if (import->bad_rows > 0)
		return REFUSE(call, "%" PRIu64 " bad %s, so nothing was imported", import->bad_rows,
			      import->bad_rows == 1 ? "row" : "rows");
	json_object_update_new(call->result,
			       json_pack("{sI sI sI sI sb sb}", "added",
					 (json_int_t)totals[ROW_ADDS], "updated",
					 (json_int_t)totals[ROW_UPDATES], "unchanged",
					 (json_int_t)totals[ROW_CHANGES_NOTHING], "repeated",
					 (json_int_t)import->repeated_rows, "stock",
					 import->is_stock, "dry_run", import->is_dry_run));
	call->changes_nothing = import->is_dry_run || totals[ROW_ADDS] + totals[ROW_UPDATES] == 0;
	if (call->changes_nothing)
		return STEP_DONE;
	if (store_count(store, TABLE_STAGED) != import->next_part - FIRST_PART_ROW)
		return REFUSE(call, "the store failed on the way, so nothing was imported");
	store_put(store, TABLE_STAGED, MARK_ROW, buffer_reading(&(uint8_t){ RECORD_VERSION }, 1));
	audit(call->service, call->uid, "import", NULL, "%" PRIu64 " added, %" PRIu64 " updated",
	      totals[ROW_ADDS], totals[ROW_UPDATES]);
	struct acceptance *acceptance = NEW(struct acceptance);

	acceptance->marked = store_last_ticket(store);
	acceptance->store_failures = store_failures(store);
	call->state = acceptance;
	call->free_state = free;
	return STEP_DONE;
}

/* STEP_AGAIN while the store is taking an import that has been marked. */
static enum step
follow_mark(struct call *call, struct acceptance *acceptance)
{
	const struct store *store = call->service->store;
	bool has_failed = store_failures(store) != acceptance->store_failures;

	/* A ticket says nothing once a commit has failed, but then memory has only what is on disk.
	 */
	acceptance->is_durable |=
		has_failed ? is_accepted(store) : store_is_durable(store, acceptance->marked);
	if (!acceptance->is_durable && (has_failed || !store_is_serving(store)))
		return call_leave_in_doubt(call);
	if (!store_is_serving(store))
		return REFUSE(call,
			      "the import is safe, and will be completed once the store works: %s",
			      store_failure(store));
	return STEP_AGAIN;
}

enum step
command_import_commit(struct call *call)
{
	const struct store *store = call->service->store;

	if (call->slices == 0) {
		const struct import *import = own_import(call);
		enum step step = import != NULL ? accept_import(call, import) : STEP_FAILED;

		import_abandon(call->admin, call->session);
		if (step == STEP_FAILED)
			return step;
	}
	if (call->changes_nothing && !store_is_serving(store))
		return REFUSE(call, "nothing was imported: %s", store_failure(store));
	if (!call->changes_nothing && follow_mark(call, call->state) == STEP_FAILED)
		return STEP_FAILED;
	if (store_count(store, TABLE_STAGED) == 0)
		return STEP_DONE;
	call_emit_progress(call, store_count(store, TABLE_STAGED));
	return STEP_WAIT;
}

static void
apply_text(const struct provision *p, struct cells *cells, struct buffer text)
{
	struct uploaded_rows rows;
	bool is_readable = uploaded_rows_open(&rows, text);

	for (uint64_t line; is_readable && uploaded_rows_next(&rows, &line, cells);) {
		if (!import_row_apply(p, rows.is_stock))
			LOG(LEVEL_ERROR, "import_row_skipped", "line", decimal(line).text, "cause",
			    p->problem->text);
	}
	SECRET_WIPE(rows);
}

static void
apply_part(struct service *service, struct buffer record)
{
	struct problem problem;
	struct cells cells;
	struct provision p = { service, &cells, true, true, &problem, service->now };

	record_get_version(&record);
	if (record.length > 0 && record.data[0] != PART_OF_RECORDS) {
		apply_text(&p, &cells, record);
		return;
	}
	for (buffer_get_u8(&record); buffer_has_more(&record);) {
		if (!import_row_add(&p, &record))
			LOG(LEVEL_ERROR, "import_row_skipped", "cause",
			    "its name has since been taken");
	}
}

bool
import_work(struct admin *admin)
{
	struct store *store = admin->service->store;
	row_id id = FIRST_PART_ROW;

	if (admin->import != NULL || store_count(store, TABLE_STAGED) == 0 ||
	    store_status(store) != STORE_READY || !store_has_room_for_bulk(store))
		return false;
	while (id < store_end(store, TABLE_STAGED) &&
	       store_get(store, TABLE_STAGED, id).length == 0)
		id++;
	if (id >= store_end(store, TABLE_STAGED))
		id = MARK_ROW;
	else if (is_accepted(store))
		apply_part(admin->service, store_get(store, TABLE_STAGED, id));
	store_delete(store, TABLE_STAGED, id);
	return true;
}
