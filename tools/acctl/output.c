#include "tools/acctl/output.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"

#define HELD_ROWS 1000
#define PAGE_WIDTH 80
#define BAR_WIDTH 30
#define REDRAW_MICROSECONDS 100000

static void
append_scalar(struct value_text *out, const json_t *value)
{
	size_t used = strlen(out->text), room = sizeof(out->text) - used;
	const char *space = used > 0 ? " " : "";

	if (json_is_integer(value))
		snprintf(out->text + used, room, "%s%lld", space, json_integer_value(value));
	else if (json_is_boolean(value))
		snprintf(out->text + used, room, "%s%s", space, json_is_true(value) ? "yes" : "no");
	else if (json_is_string(value))
		snprintf(out->text + used, room, "%s%s", space, json_string_value(value));
}

struct value_text
value_format(const json_t *value)
{
	struct value_text out = { "" };

	append_scalar(&out, value);
	for (size_t i = 0; i < json_array_size(value); i++)
		append_scalar(&out, json_array_get(value, i));
	return out.text[0] != '\0' ? out : (struct value_text){ "-" };
}

struct value_text
name_of(const json_t *object)
{
	const char *key = json_text(object, "min")    ? "min"
			  : json_text(object, "imsi") ? "imsi"
						      : "nai";

	return value_format(json_object_get(object, key));
}

void
print_json(const json_t *value)
{
	json_dumpf(value, stdout, JSON_INDENT(2));
	putchar('\n');
}

static bool
is_shown(const json_t *value)
{
	return strcmp(value_format(value).text, "-") != 0;
}

void
print_members(json_t *object)
{
	size_t width = 0;

	for (void *at = json_object_iter(object); at != NULL;
	     at = json_object_iter_next(object, at)) {
		if (is_shown(json_object_iter_value(at)) &&
		    strlen(json_object_iter_key(at)) > width)
			width = strlen(json_object_iter_key(at));
	}
	for (void *at = json_object_iter(object); at != NULL;
	     at = json_object_iter_next(object, at)) {
		if (is_shown(json_object_iter_value(at)))
			printf("%-*s  %s\n", (int)width, json_object_iter_key(at),
			       value_format(json_object_iter_value(at)).text);
	}
}

void
print_paragraph(int indent, const char *text)
{
	size_t width = (size_t)(PAGE_WIDTH - indent);

	while (strlen(text) > width) {
		const char *space = memrchr(text, ' ', width + 1);
		size_t length = space != NULL ? (size_t)(space - text) : width;

		printf("%*s%.*s\n", indent, "", (int)length, text);
		text += length + (space != NULL);
	}
	printf("%*s%s\n", indent, "", text);
}

static struct value_text
cell_of(const struct table *table, const json_t *row, size_t column)
{
	const char *key = table->keys[column];
	struct value_text heading = { "" };

	if (row != NULL)
		return strcmp(key, "subscriber") == 0 ? name_of(row)
						      : value_format(json_object_get(row, key));
	for (size_t i = 0; key[i] != '\0'; i++)
		heading.text[i] = (char)toupper(key[i]);
	return heading;
}

/* A NULL row is the heading. */
static void
measure(struct table *table, const json_t *row)
{
	for (size_t i = 0; table->keys[i] != NULL; i++) {
		int width = (int)strlen(cell_of(table, row, i).text);

		if (width > table->widths[i])
			table->widths[i] = width;
	}
}

static void
print_row(const struct table *table, const json_t *row)
{
	for (size_t i = 0; table->keys[i] != NULL; i++) {
		if (table->keys[i + 1] != NULL)
			printf("%-*s  ", table->widths[i], cell_of(table, row, i).text);
		else
			printf("%s\n", cell_of(table, row, i).text);
	}
}

static void
release_rows(struct table *table)
{
	if (!table->has_heading) {
		measure(table, NULL);
		print_row(table, NULL);
		table->has_heading = true;
	}
	for (size_t i = 0; i < json_array_size(table->held); i++)
		print_row(table, json_array_get(table->held, i));
	json_decref(table->held);
	table->held = NULL;
}

void
table_add(void *context, json_t *row)
{
	struct table *table = context;

	if (table->form == TABLE_ALIGNED) {
		if (table->held == NULL)
			table->held = json_array();
		json_array_append(table->held, row);
		measure(table, row);
		if (table->is_live || table->count >= HELD_ROWS)
			release_rows(table);
	} else {
		if (table->form == TABLE_JSON_ARRAY)
			fputs(table->count == 0 ? "[\n" : ",\n", stdout);
		json_dumpf(row, stdout, 0);
		if (table->form == TABLE_JSON_LINES)
			putchar('\n');
	}
	table->count++;
	if (table->is_live)
		fflush(stdout);
}

void
table_finish(struct table *table, bool complete)
{
	if (table->form == TABLE_ALIGNED && (complete || table->count > 0))
		release_rows(table);
	if (table->form == TABLE_JSON_ARRAY && complete)
		puts(table->count == 0 ? "[]" : "\n]");
}

static uint64_t drawn_at;

void
progress_show(const char *label, uint64_t done, uint64_t total)
{
	static const char full[BAR_WIDTH + 1] = "##############################";

	if (clock_microseconds() - drawn_at < REDRAW_MICROSECONDS || !isatty(STDERR_FILENO))
		return;
	drawn_at = clock_microseconds();
	if (total == 0 || done > total)
		fprintf(stderr, "\r%s %" PRIu64 " kB\033[K", label, done / 1000);
	else
		fprintf(stderr, "\r%s [%-*.*s] %3" PRIu64 "%%\033[K", label, BAR_WIDTH,
			(int)(done * BAR_WIDTH / total), full, done * 100 / total);
}

void
progress_clear(void)
{
	if (drawn_at != 0)
		fputs("\r\033[K", stderr);
	drawn_at = 0;
}
