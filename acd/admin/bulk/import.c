/* An import: its rows are checked against the store and one another, and staged. */
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "acd/admin/audit.h"
#include "acd/admin/bulk/import_row.h"
#include "acd/admin/bulk/staging.h"
#include "acd/admin/bulk/uploaded_rows.h"
#include "acd/admin/commands/commands.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

/*
 * A part is staged as its text. But if it only adds subscribers, their records are staged after
 * this octet, and the text need not be read again.
 */
#define PART_OF_RECORDS 0

/* Of acctl's account of the file, the audit trail keeps this many events' worth. */
#define MOST_AUDIT_EVENTS 8

/* A name that a row has claimed. */
struct claim {
	uint64_t name_hash, row_hash;
	uint64_t line;
};

struct import {
	struct staging staging;
	bool allows_zero_key, is_stock;
	const char *keeps_keys; /* if no key may be replaced, what to say of that */
	uint32_t began_at;

	uint64_t totals[ROW_CHANGES_NOTHING + 1], repeated_rows, replaced_keys;
	uint64_t algorithms[AKA_TUAK + 1];
	json_t *warnings;

	struct claim *claims;
	size_t claim_count, claim_capacity;
	struct index index;
};

static struct import *
import_of(struct call *call)
{
	return (struct import *)staging_of(call, &import_kind);
}

static void
free_import(struct staging *staging)
{
	struct import *import = (struct import *)staging;

	index_clear(&import->index);
	json_decref(import->warnings);
	free(import->claims);
	free(import);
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
check_row(struct import *import, const struct provision *p, uint64_t line, struct buffer *records)
{
	const struct claim *earlier = NULL;
	struct row_effect effect;

	*p->cautions = 0;
	if (!import_row_check(p, import->is_stock, &effect, records))
		return false;
	if (import->keeps_keys != NULL && effect.replaces_a_key)
		return FAIL(p->problem, "this subscriber has such a key already; %s",
			    import->keeps_keys);
	for (size_t i = 0; i < effect.name_count && earlier == NULL; i++)
		earlier = stake(import, (struct claim){ effect.names[i], effect.hash, line });
	if (earlier != NULL && earlier->row_hash != effect.hash)
		return FAIL(p->problem, "%s says something else about the same %s",
			    line_name(earlier->line).text,
			    import->is_stock ? "handset" : "subscriber");
	if (earlier != NULL) {
		import->repeated_rows++;
		return true;
	}
	import->totals[effect.kind]++;
	import->algorithms[effect.algorithm]++;
	import->replaced_keys += effect.replaces_a_key;
	if (effect.replaces_a_key)
		caution(p, CAUTION_KEY_REPLACED);
	cautions_report(*p->cautions, import->warnings, line);
	return true;
}

/* True if each row adds a subscriber, and `records` has them all. */
static bool
check_part(struct call *call, struct import *import, struct uploaded_rows *rows,
	   struct buffer *records)
{
	struct staging *staging = &import->staging;
	struct problem problem;
	struct cells cells;
	unsigned cautions;
	struct provision p = { .service = call->service,
			       .cells = &cells,
			       .allows_zero_key = import->allows_zero_key,
			       .is_import = true,
			       .problem = &problem,
			       .now = import->began_at,
			       .cautions = &cautions };
	uint64_t others = staging->rows - import->totals[ROW_ADDS];

	import->is_stock = rows->is_stock;
	for (uint64_t line; uploaded_rows_next(rows, &line, &cells); staging->rows++) {
		if (!check_row(import, &p, line, records))
			staging_refuse_row(call, staging, line, problem.text);
	}
	return staging->rows - import->totals[ROW_ADDS] == others && !rows->is_stock &&
	       !records->failed;
}

static void
take_part(struct call *call, struct staging *staging, struct uploaded_rows *rows,
	  struct buffer text)
{
	uint8_t space[2 * UPLOAD_PART_MAX];
	struct buffer record = buffer_writing(space, sizeof(space));

	buffer_put_u8(&record, RECORD_VERSION);
	buffer_put_u8(&record, PART_OF_RECORDS);
	if (!check_part(call, (struct import *)staging, rows, &record)) {
		record = buffer_writing(space, sizeof(space));
		buffer_put_u8(&record, RECORD_VERSION);
		buffer_append(&record, text);
	}
	staging_add_part(call, staging, record);
	SECRET_WIPE(space);
}

enum step
command_import_begin(struct call *call)
{
	enum step step = staging_make_way(call);

	if (step != STEP_DONE)
		return step;
	struct import *import = NEW(struct import);

	staging_begin(call, &import->staging, &import_kind);
	import->allows_zero_key = json_flag(call->request, "allow_zero_key");
	if (json_flag(call->request, "keeps_keys"))
		import->keeps_keys = "--replace replaces it";
	if (json_flag(call->request, "add_only"))
		import->keeps_keys = "--add-only replaces none";
	import->began_at = call->service->now;
	import->warnings = json_array();
	return STEP_DONE;
}

enum step
command_import_rows(struct call *call)
{
	return uploaded_rows_take(call, &import_kind, take_part);
}

static void
put_totals(struct call *call, const struct import *import)
{
	const uint64_t *totals = import->totals;
	json_t *algorithms = json_object();

	for (enum aka_algorithm algorithm = AKA_SHA1; algorithm <= AKA_TUAK; algorithm++) {
		if (import->algorithms[algorithm] > 0)
			json_object_set_new(
				algorithms, aka_algorithm_name(algorithm),
				json_integer((json_int_t)import->algorithms[algorithm]));
	}
	json_object_update_new(call->result,
			       json_pack("{sI sI sI sI sb sb sI so sO}", "added",
					 (json_int_t)totals[ROW_ADDS], "updated",
					 (json_int_t)totals[ROW_UPDATES], "unchanged",
					 (json_int_t)totals[ROW_CHANGES_NOTHING], "repeated",
					 (json_int_t)import->repeated_rows, "stock",
					 import->is_stock, "dry_run", import->staging.is_dry_run,
					 "keys_replaced", (json_int_t)import->replaced_keys,
					 "algorithms", algorithms, "warnings", import->warnings));
}

enum step
command_import_totals(struct call *call)
{
	const struct import *import = import_of(call);

	if (import != NULL)
		put_totals(call, import);
	return import != NULL ? STEP_DONE : STEP_FAILED;
}

/* What does not fit in one event goes on in others. */
static void
audit_import(struct call *call, const struct import *import)
{
	const char *account = json_text(call->request, "account"), *kind = "import";
	char text[MOST_AUDIT_EVENTS * EVENT_DETAIL_MAX];
	int length = snprintf(
		text, sizeof(text),
		"%" PRIu64 " added, %" PRIu64 " updated, %" PRIu64 " with keys replaced",
		import->totals[ROW_ADDS], import->totals[ROW_UPDATES], import->replaced_keys);

	for (enum aka_algorithm algorithm = AKA_SHA1; algorithm <= AKA_TUAK; algorithm++) {
		if (import->algorithms[algorithm] > 0)
			length += snprintf(text + length, sizeof(text) - (size_t)length,
					   "; %" PRIu64 " %s", import->algorithms[algorithm],
					   aka_algorithm_name(algorithm));
	}
	if (account != NULL)
		snprintf(text + length, sizeof(text) - (size_t)length, "; %s", account);
	for (const char *rest = text; *rest != '\0'; rest += strnlen(rest, EVENT_DETAIL_MAX)) {
		audit(call->service, call->actor, kind, NULL, "%.*s", EVENT_DETAIL_MAX, rest);
		kind = "import_continued";
	}
}

static void
conclude(struct call *call, struct staging *staging, struct buffer *mark)
{
	const struct import *import = (struct import *)staging;

	put_totals(call, import);
	if (staging->is_dry_run || import->totals[ROW_ADDS] + import->totals[ROW_UPDATES] == 0)
		return;
	audit_import(call, import);
	buffer_put_u8(mark, RECORD_VERSION);
}

enum step
command_import_commit(struct call *call)
{
	return staging_commit(call, &import_kind);
}

/*
 * A row that passed its check can fail now: traffic went on meanwhile, and may have given the
 * subscriber other keys over the air.
 */
static void
report_skipped(const struct provision *p, const struct identity *identity, const char *place)
{
	audit(p->service, (struct actor){ .uid = getuid() }, "import_row_skipped", identity,
	      "%s: %s", place, p->problem->text);
}

static uint64_t
apply_text(const struct provision *p, struct cells *cells, struct buffer text)
{
	struct uploaded_rows rows;
	bool is_readable = uploaded_rows_open(&rows, text);
	uint64_t skipped = 0;

	for (uint64_t line; is_readable && uploaded_rows_next(&rows, &line, cells);) {
		if (import_row_apply(p, rows.is_stock))
			continue;
		struct identity identity = { 0 };

		provision_identity(p, &identity);
		report_skipped(p, &identity, line_name(line).text);
		skipped++;
	}
	SECRET_WIPE(rows);
	return skipped;
}

static uint64_t
apply_records(const struct provision *p, struct buffer records)
{
	uint64_t skipped = 0;

	for (struct identity identity; buffer_has_more(&records);) {
		if (import_row_add(p, &records, &identity))
			continue;
		report_skipped(p, &identity, "a new subscriber");
		skipped++;
	}
	return skipped;
}

static uint64_t
apply_part(struct service *service, struct buffer mark UNUSED, struct buffer part)
{
	struct problem problem;
	struct cells cells;
	struct provision p = { .service = service,
			       .cells = &cells,
			       .allows_zero_key = true,
			       .is_import = true,
			       .problem = &problem,
			       .now = service->now };

	record_get_version(&part);
	if (part.length > 0 && part.data[0] != PART_OF_RECORDS)
		return apply_text(&p, &cells, part);
	buffer_get_u8(&part);
	return apply_records(&p, part);
}

const struct staging_kind import_kind = { "import", "imported", free_import, conclude, apply_part };
