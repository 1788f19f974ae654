#include "acd/admin/import.h"

#include <inttypes.h>
#include <stdlib.h>

#include "acd/admin/audit.h"
#include "acd/admin/chunk.h"
#include "acd/admin/commands.h"
#include "acd/admin/provision.h"
#include "common/hash.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define MARK_ROW 1
#define FIRST_CHUNK_ROW 2
#define MAX_ROWS 50000000

/* Keeps each commit short, since replies to peers may be waiting in it too. */
#define MAX_BACKLOG (96U << 10)

struct import_totals {
	uint64_t added, updated, unchanged;
};

/* A name that a row has claimed. */
struct claim {
	uint64_t name_hash, row_hash;
	uint64_t line;
};

struct import {
	const struct session *owner;
	bool allows_zero_key, is_dry_run;
	row_id next_chunk;
	uint64_t rows, bad_rows, repeated_rows;
	struct import_totals totals;

	struct claim *claims;
	size_t claim_count, claim_capacity;
	struct index index;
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

/* Finds the row's subscriber, or starts a new one, and changes the copy as the row says. */
static bool
work_out_row(const struct provision *p, struct working_copy *copy)
{
	struct identity identity = { 0 };
	row_id id = 0;

	for (enum column column = 0; column < COLUMN_END; column++) {
		if (cell(p, column) != NULL && strlen(cell(p, column)) > CELL_MAX)
			return FAIL(p->problem, "%s: it is too long", columns[column].name);
	}
	if (!provision_identity(p, &identity) || !provision_match(p, &identity, &id))
		return false;
	if (!service_load(p->service, id, copy))
		memset(copy, 0, sizeof(*copy));
	return provision_apply(p, copy);
}

/* Rows that spell the same thing differently have the same hash. */
static uint64_t
hash_outcome(struct subscriber *subscriber)
{
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer record = buffer_writing(space, sizeof(space));

	subscriber->cave.ssd_set_at = 0;
	subscriber_record_put_durable(&record, subscriber, &(struct record_parts){ 0 });
	uint64_t hash = hash_octets(record.data, record.length);

	secret_wipe(space, record.length);
	return hash;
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

/* A row claims the names that its subscriber has and will have, so no two rows can interfere. */
static const struct claim *
stake_names(struct import *import, const struct working_copy *copy, struct claim claim)
{
	const struct identity *identities[] = { &copy->subscriber.identity,
						&copy->original.identity };

	for (size_t i = 0; i < ARRAY_LENGTH(identities); i++) {
		for (enum name_kind kind = 0; kind < NAME_KINDS; kind++) {
			if (!identity_hash(identities[i], kind, &claim.name_hash))
				continue;
			claim.name_hash += kind;
			const struct claim *earlier = stake(import, claim);

			if (earlier != NULL)
				return earlier;
		}
	}
	return NULL;
}

static bool
check_row(struct import *import, const struct provision *p, uint64_t line,
	  struct working_copy *copy)
{
	if (!work_out_row(p, copy))
		return false;
	bool changes = copy->id != 0 && subscribers_would_change(&p->service->subscribers, copy);
	struct claim claim = { .row_hash = hash_outcome(&copy->subscriber), .line = line };
	const struct claim *earlier = stake_names(import, copy, claim);

	if (earlier != NULL && earlier->row_hash != claim.row_hash)
		return FAIL(p->problem,
			    "line %" PRIu64 " says something else about the same subscriber",
			    earlier->line);
	if (earlier != NULL)
		import->repeated_rows++;
	else if (copy->id == 0)
		import->totals.added++;
	else if (changes)
		import->totals.updated++;
	else
		import->totals.unchanged++;
	return true;
}

static void
check_chunk(struct call *call, struct import *import, struct chunk *chunk)
{
	struct problem problem;
	struct cells cells;
	struct provision p = { call->service, &cells, import->allows_zero_key, true, &problem };
	struct working_copy copy;

	for (uint64_t line; chunk_next(chunk, &line, &cells); import->rows++) {
		if (check_row(import, &p, line, &copy))
			continue;
		import->bad_rows++;
		call_emit(call, json_pack("{sI so}", "line", (json_int_t)line, "cause",
					  json_printable(problem.text)));
	}
	working_copy_wipe(&copy);
}

static void
stage_chunk(struct store *store, struct import *import, struct buffer text)
{
	uint8_t space[1 + IMPORT_CHUNK_MAX];
	struct buffer record = buffer_writing(space, sizeof(space));

	buffer_put_u8(&record, RECORD_VERSION);
	buffer_append(&record, text);
	store_put(store, TABLE_STAGED, import->next_chunk++, record);
	secret_wipe(space, record.length);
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
	if (import_is_exclusive(call->admin))
		return REFUSE(call, "another import is running; try again when it has finished");
	if (store_count(call->service->store, TABLE_STAGED) > 0)
		return STEP_WAIT; /* for what a failed one left to be dropped */
	struct import *import = NEW(struct import);

	import->owner = call->session;
	import->allows_zero_key = json_flag(call->request, "allow_zero_key");
	import->is_dry_run = json_flag(call->request, "dry_run");
	import->next_chunk = FIRST_CHUNK_ROW;
	call->admin->import = import;
	return STEP_DONE;
}

enum step
command_import_rows(struct call *call)
{
	struct import *import = own_import(call);
	const json_t *rows = json_object_get(call->request, "rows");
	struct buffer text = buffer_reading(json_string_value(rows), json_string_length(rows));
	struct store *store = call->service->store;
	struct chunk chunk;

	if (import == NULL)
		return STEP_FAILED;
	if (store_backlog(store) > MAX_BACKLOG)
		return STEP_WAIT;
	bool is_readable = chunk_open(&chunk, text);

	if (is_readable && import->rows <= MAX_ROWS)
		check_chunk(call, import, &chunk);
	SECRET_WIPE(chunk);
	if (!is_readable || import->rows > MAX_ROWS) {
		import->bad_rows++;
		return is_readable
			       ? REFUSE(call, "one import takes at most %d rows", MAX_ROWS)
			       : REFUSE(call,
					"acd cannot read these rows; are acd and acctl of one release?");
	}
	if (import->bad_rows == 0 && !import->is_dry_run)
		stage_chunk(store, import, text);
	return STEP_DONE;
}

static enum step
accept_import(struct call *call, const struct import *import)
{
	struct store *store = call->service->store;
	const struct import_totals *totals = &import->totals;

	if (import->bad_rows > 0)
		return REFUSE(call, "%" PRIu64 " bad %s, so nothing was imported", import->bad_rows,
			      import->bad_rows == 1 ? "row" : "rows");
	json_object_update_new(call->result,
			       json_pack("{sI sI sI sI sb}", "added", (json_int_t)totals->added,
					 "updated", (json_int_t)totals->updated, "unchanged",
					 (json_int_t)totals->unchanged, "repeated",
					 (json_int_t)import->repeated_rows, "dry_run",
					 import->is_dry_run));
	if (import->is_dry_run || totals->added + totals->updated == 0)
		return STEP_DONE;
	if (store_count(store, TABLE_STAGED) != import->next_chunk - FIRST_CHUNK_ROW)
		return REFUSE(call, "the store failed on the way, so nothing was imported");
	store_put(store, TABLE_STAGED, MARK_ROW, buffer_reading(&(uint8_t){ RECORD_VERSION }, 1));
	audit(call->service, call->uid, "import", NULL, "%" PRIu64 " added, %" PRIu64 " updated",
	      totals->added, totals->updated);
	return STEP_DONE;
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
	if (store_status(store) == STORE_FAILED)
		return REFUSE(
			call, "%s: %s",
			is_accepted(store)
				? "the import is safe, and will be completed once the store works"
				: "nothing was imported",
			store_failure(store));
	if (store_count(store, TABLE_STAGED) == 0)
		return STEP_DONE;
	call_emit_progress(call, store_count(store, TABLE_STAGED));
	return STEP_WAIT;
}

static void
apply_chunk(struct service *service, struct buffer record)
{
	struct problem problem;
	struct cells cells;
	struct provision p = { service, &cells, true, true, &problem };
	struct working_copy copy;
	struct chunk chunk;
	bool is_readable = record_get_version(&record) && chunk_open(&chunk, record);

	for (uint64_t line; is_readable && chunk_next(&chunk, &line, &cells);) {
		if (work_out_row(&p, &copy))
			service_save(service, &copy);
		else
			LOG(LEVEL_ERROR, "import_row_skipped", "line", decimal(line).text, "cause",
			    problem.text);
	}
	working_copy_wipe(&copy);
	SECRET_WIPE(chunk);
}

bool
import_work(struct admin *admin)
{
	struct store *store = admin->service->store;
	row_id id = FIRST_CHUNK_ROW;

	if (admin->import != NULL || store_count(store, TABLE_STAGED) == 0 ||
	    store_status(store) != STORE_READY || store_backlog(store) > MAX_BACKLOG)
		return false;
	while (id < store_end(store, TABLE_STAGED) &&
	       store_get(store, TABLE_STAGED, id).length == 0)
		id++;
	if (id >= store_end(store, TABLE_STAGED))
		id = MARK_ROW;
	else if (is_accepted(store))
		apply_chunk(admin->service, store_get(store, TABLE_STAGED, id));
	store_delete(store, TABLE_STAGED, id);
	return true;
}
