#include "tools/acctl/import/account.h"

#include <stdlib.h>

#include "common/memory.h"
#include "libauth/crypto/secret.h"
#include "tools/acctl/import/formats/formats.h"
#include "tools/acctl/output.h"

#define MOST_LISTED 256

void
account_begin(struct sheet *sheet)
{
	sheet->columns = json_array();
	sheet->skipped = json_array();
	sheet->warnings = json_array();
}

void
account_end(struct sheet *sheet)
{
	json_decref(sheet->columns);
	json_decref(sheet->skipped);
	json_decref(sheet->warnings);
	SECRET_WIPE(sheet->header_op);
}

/* Takes `item`. False if it was there already. */
static bool
add_once(json_t *list, json_t *item)
{
	bool is_new = json_array_size(list) < MOST_LISTED;

	for (size_t i = 0; is_new && i < json_array_size(list); i++)
		is_new = !json_equal(json_array_get(list, i), item);
	if (is_new)
		json_array_append(list, item);
	json_decref(item);
	return is_new;
}

static const char *
base_of(const struct heading *heading)
{
	if (heading->base == BASE_BY_SHAPE)
		return "decimal, unless it has the shape of 48 bits";
	if (heading->base == DECIMAL)
		return "decimal";
	return heading->base == HEXADECIMAL || heading->column == COLUMN_SQN ? "hexadecimal" : NULL;
}

void
account_add_headings(struct sheet *sheet)
{
	struct problem names = { "" };

	for (const struct heading *heading = sheet->headings;
	     heading < sheet->headings + sheet->width; heading++) {
		if (heading->column < COLUMN_IGNORED)
			add_once(sheet->columns,
				 json_pack("{ss ss ss? sb}", "heading", heading->name, "field",
					   column_name(heading->column), "base", base_of(heading),
					   "decrypted", heading->is_encrypted));
		else if (heading->name[0] != '\0' &&
			 add_once(sheet->skipped, json_string(heading->name)))
			problem_set(&names, "%s%s '%s'", names.text, names.text[0] ? "," : "",
				    heading->name);
	}
	/* What another AuC keeps besides is no surprise, and the summary lists it. */
	if (names.text[0] == '\0' || sheet->dialect != NULL)
		return;
	progress_clear();
	fprintf(stderr, "acctl: skipping unknown columns:%s (--map 'NAME=column' would read one)\n",
		names.text);
}

void
account_complete(const struct sheet *sheet, json_t *totals)
{
	const struct format *dialect = sheet->dialect;
	json_t *warnings = json_copy(sheet->warnings);
	json_t *format = dialect != NULL && dialect != sheet->format
				 ? json_sprintf("%s (%s)", dialect->name, sheet->format->name)
				 : json_string(sheet->format->name);

	json_array_extend(warnings, json_object_get(totals, "warnings"));
	json_object_update_new(
		totals, json_pack("{so sO sO ss? sI so}", "format", format, "columns",
				  sheet->columns, "skipped_columns", sheet->skipped, "op_from",
				  sheet->op == NULL               ? NULL
				  : sheet->op == sheet->header_op ? "the file's header"
								  : "--op-file",
				  "left_out", (json_int_t)sheet->left_out, "warnings", warnings));
}

static void
print_columns(FILE *file, const json_t *totals)
{
	const json_t *all = json_object_get(totals, "columns");

	for (size_t i = 0; i < json_array_size(all); i++) {
		const json_t *column = json_array_get(all, i);
		const char *heading = json_text(column, "heading"),
			   *field = json_text(column, "field");

		fputs(i > 0 ? ", " : "", file);
		if (strcmp(heading, field) != 0)
			fprintf(file, "%s as ", heading);
		fputs(field, file);
		if (json_text(column, "base") != NULL)
			fprintf(file, " (%s)", json_text(column, "base"));
		if (json_flag(column, "decrypted"))
			fputs(" (decrypted)", file);
	}
	if (json_text(totals, "op_from") != NULL)
		fprintf(file, ", op from %s", json_text(totals, "op_from"));
}

void
account_print(FILE *file, const json_t *totals, const char *preface)
{
	const json_t *skipped = json_object_get(totals, "skipped_columns");
	json_t *algorithms = json_object_get(totals, "algorithms");

	fprintf(file, "%s%lld added, %lld updated, %lld unchanged%s.\n", preface,
		json_count(totals, "added"), json_count(totals, "updated"),
		json_count(totals, "unchanged"),
		json_flag(totals, "stock") ? ", as stock: the file has no min, imsi or nai" : "");
	fprintf(file, "  format         %s\n  columns        ", json_text(totals, "format"));
	print_columns(file, totals);
	for (size_t i = 0; i < json_array_size(skipped); i++)
		fprintf(file, "%s%s", i == 0 ? "\n  skipped        " : ", ",
			json_string_value(json_array_get(skipped, i)));
	for (void *at = json_object_iter(algorithms); at != NULL;
	     at = json_object_iter_next(algorithms, at))
		fprintf(file, "%s%lld %s",
			at == json_object_iter(algorithms) ? "\n  algorithms     " : ", ",
			json_integer_value(json_object_iter_value(at)), json_object_iter_key(at));
	fprintf(file, "\n  keys replaced  %lld\n", json_count(totals, "keys_replaced"));
	if (json_count(totals, "repeated") > 0)
		fprintf(file, "  repeated rows  %lld\n", json_count(totals, "repeated"));
	if (json_count(totals, "left_out") > 0)
		fprintf(file, "  rows left out  %lld\n", json_count(totals, "left_out"));
}

char *
account_for_audit(const json_t *totals)
{
	char *text = NULL;
	size_t length;
	FILE *file = must(open_memstream(&text, &length));

	fprintf(file, "%zu warnings; %s: ", json_array_size(json_object_get(totals, "warnings")),
		json_text(totals, "format"));
	print_columns(file, totals);
	fclose(file);
	return must(text);
}
