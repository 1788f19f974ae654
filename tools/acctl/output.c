#include "tools/acctl/output.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/printable.h"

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

void
print_warnings(const json_t *warnings, const char *file)
{
	for (size_t i = 0; i < json_array_size(warnings); i++) {
		const json_t *warning = json_array_get(warnings, i),
			     *lines = json_object_get(warning, "lines");
		json_int_t more = json_count(warning, "count") - (json_int_t)json_array_size(lines);

		print_safely(stderr, "acctl: warning: %s", file != NULL ? file : "");
		for (size_t j = 0; j < json_array_size(lines); j++)
			fprintf(stderr, ", %s",
				line_name((uint64_t)json_integer_value(json_array_get(lines, j)))
					.text);
		if (more > 0)
			fprintf(stderr, " and %lld more", more);
		print_safely(stderr, "%s%s\n", file != NULL ? ": " : "",
			     json_text(warning, "text"));
	}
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

/* In columns of a terminal, taking each character of UTF-8 as one. */
static int
width_of(const char *cell, size_t length)
{
	int width = 0;

	for (size_t i = 0; i < length; i++)
		width += (cell[i] & 0xC0) != 0x80;
	return width > 0 ? width : 1;
}

/* A line has its cells with tabs between, and may end with a line feed. */
static void
measure(struct table *table, const char *line)
{
	for (size_t i = 0; table->keys[i] != NULL; i++) {
		size_t length = strcspn(line, "\t\n");

		if (width_of(line, length) > table->widths[i])
			table->widths[i] = width_of(line, length);
		line += length + (line[length] == '\t');
	}
}

static void
print_line(const struct table *table, const char *line)
{
	for (size_t i = 0; table->keys[i] != NULL; i++) {
		const char *start = line;

		for (; *line != '\t' && *line != '\n' && *line != '\0'; line++)
			putchar_unlocked(*line);
		if (line == start)
			putchar_unlocked('-');
		if (table->keys[i + 1] == NULL)
			break;
		int padding = table->widths[i] - width_of(start, (size_t)(line - start));

		for (int spaces = 2 + (padding > 0 ? padding : 0); spaces > 0; spaces--)
			putchar_unlocked(' ');
		line += *line == '\t';
	}
	putchar_unlocked('\n');
}

/* A NULL row is the heading. The line is the caller's to free. */
static char *
line_of(const struct table *table, const json_t *row)
{
	char *line = allocate(TABLE_MAX_COLUMNS, sizeof(struct value_text)), *end = line;

	for (const char *const *key = table->keys; *key != NULL; key++) {
		struct value_text cell = strcmp(*key, "subscriber") == 0
						 ? name_of(row)
						 : value_format(json_object_get(row, *key));

		end = stpcpy(stpcpy(end, key > table->keys ? "\t" : ""),
			     row != NULL ? cell.text : *key);
	}
	for (char *c = line; row == NULL && *c != '\0'; c++)
		*c = (char)toupper(*c);
	return line;
}

static void
release_lines(struct table *table)
{
	if (!table->has_heading) {
		char *heading = line_of(table, NULL);

		measure(table, heading);
		print_line(table, heading);
		free(heading);
		table->has_heading = true;
	}
	for (size_t i = 0; i < json_array_size(table->held); i++)
		print_line(table, json_string_value(json_array_get(table->held, i)));
	json_decref(table->held);
	table->held = NULL;
}

static void
add_line(struct table *table, const char *line, size_t length)
{
	if (table->form != TABLE_ALIGNED) {
		if (table->form == TABLE_JSON_ARRAY)
			fputs(table->count == 0 ? "[\n" : ",\n", stdout);
		fwrite(line, 1, length, stdout);
		if (table->form == TABLE_JSON_LINES)
			putchar('\n');
	} else if (table->has_heading) {
		measure(table, line);
		print_line(table, line);
	} else {
		if (table->held == NULL)
			table->held = json_array();
		json_array_append_new(table->held, json_stringn_nocheck(line, length));
		measure(table, line);
		if (table->is_live || table->count >= HELD_ROWS)
			release_lines(table);
	}
	table->count++;
}

void
table_add(void *context, json_t *row)
{
	struct table *table = context;
	char *line = table->form == TABLE_ALIGNED ? line_of(table, row) : must(json_dumps(row, 0));

	add_line(table, line, strlen(line));
	free(line);
	if (table->is_live)
		fflush(stdout);
}

void
table_add_lines(void *table, char *lines, size_t length)
{
	for (char *end; (end = memchr(lines, '\n', length)) != NULL; lines = end + 1) {
		add_line(table, lines, (size_t)(end - lines));
		length -= (size_t)(end + 1 - lines);
	}
}

void
table_finish(struct table *table, bool complete)
{
	if (table->form == TABLE_ALIGNED && (complete || table->count > 0))
		release_lines(table);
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
