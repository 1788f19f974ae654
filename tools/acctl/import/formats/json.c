/*
 * JSON objects, one after another or in an array, as mongoexport writes them. Each is a row, whose
 * headings are the paths of its members, like "security.k".
 */
#include <inttypes.h>
#include <strings.h>

#include "common/memory.h"
#include "tools/acctl/import/formats/formats.h"

#define MAX_OBJECT (256U << 10)
#define MAX_PATH 128
#define WHITE_SPACE " \t\r\n"

struct texts {
	char space[MAX_OBJECT];
	struct buffer all;
	char *each[SHEET_MAX_COLUMNS];
};

struct reading {
	struct sheet *sheet;
	uint64_t line, began_at, last_row;
	bool is_in_array, is_in_string, is_escaped, is_in_comment;
	size_t depth;
	char space[MAX_OBJECT];
	struct buffer object; /* or the comment */

	struct texts names, values;
	size_t count;
	char last_names[MAX_OBJECT];
	size_t last_names_length;
};

/* As "#", "//" and Markdown's fences do. */
static bool
begins_comment(char c)
{
	return c == '#' || c == '/' || c == '`';
}

static bool
begins_json(const char *text)
{
	if (text[0] == '[')
		text += 1 + strspn(text + 1, WHITE_SPACE);
	if (text[0] != ']' && text[0] != '{')
		return false;
	return text[1 + strspn(text + 1, WHITE_SPACE)] == (text[0] == '{' ? '"' : '\0');
}

/* It may come after comments, or after a title that is in no way a table's. */
bool
is_json(struct buffer start)
{
	for (;;) {
		buffer_take(&start, strspn((const char *)start.data, WHITE_SPACE));
		const char *line = (const char *)start.data;

		if (begins_json(line))
			return true;
		if (take_line(&start).length == 0 ||
		    (!begins_comment(line[0]) && strcspn(line, ",;|\t") < strcspn(line, "\r\n")))
			return false;
	}
}

static void
add_text(struct texts *texts, size_t at, const char *text, const char *suffix)
{
	texts->each[at] = (char *)texts->all.end;
	buffer_put(&texts->all, text, strlen(text));
	buffer_put(&texts->all, suffix, strlen(suffix) + 1);
}

static void
add_cell(struct reading *reading, const char *path, const json_t *value, bool is_number)
{
	char *dumped =
		json_is_string(value) ? NULL : json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
	const char *name = strrchr(path, '.') != NULL ? strrchr(path, '.') + 1 : path;
	bool is_sqn = strcasecmp(name, "sqn") == 0 || strcasecmp(name, "sequenceNumber") == 0;

	reading->names.all.failed |= reading->count == SHEET_MAX_COLUMNS;
	if (!reading->names.all.failed) {
		add_text(&reading->names, reading->count, path,
			 is_number && is_sqn ? " (dec)" : "");
		add_text(&reading->values, reading->count++,
			 dumped != NULL ? dumped : json_string_value(value), "");
	}
	wipe_and_free(dumped);
}

/* MongoDB writes some values as an object with one member, like {"$numberLong": "1635"}. */
static json_t *
unwrap(json_t *value, bool *is_number)
{
	void *only = json_object_size(value) == 1 ? json_object_iter(value) : NULL;
	bool is_wrapped = only != NULL && json_object_iter_key(only)[0] == '$';

	*is_number = json_is_number(value) ||
		     (is_wrapped && strncmp(json_object_iter_key(only), "$number", 7) == 0);
	return is_wrapped ? json_object_iter_value(only) : value;
}

/* Each level makes the path longer, which bounds the depth. */
static void
flatten(struct reading *reading, const char *path, json_t *object) /* NOLINT(misc-no-recursion) */
{
	for (void *at = json_object_iter(object); at != NULL;
	     at = json_object_iter_next(object, at)) {
		char inner[MAX_PATH];
		bool is_number;
		json_t *value = unwrap(json_object_iter_value(at), &is_number);
		int length = snprintf(inner, sizeof(inner), "%s%s%s", path,
				      path[0] != '\0' ? "." : "", json_object_iter_key(at));

		if (json_is_object(value) && length < MAX_PATH)
			flatten(reading, inner, value);
		else
			add_cell(reading, inner, value, is_number);
	}
}

/* Objects mostly have the members of the one before. */
static bool
follow_names(struct reading *reading)
{
	struct buffer names = reading->names.all;

	if (names.length == reading->last_names_length &&
	    memcmp(names.data, reading->last_names, names.length) == 0)
		return true;
	reading->last_names_length = names.length;
	buffer_get(&names, reading->last_names, names.length);
	return sheet_set_headings(reading->sheet, reading->names.each, reading->count);
}

static bool
refuse(const struct reading *reading, uint64_t line, const char *cause)
{
	return FAIL(reading->sheet->problem, "%s, line %" PRIu64 ": %s", reading->sheet->name, line,
		    cause);
}

/* Jansson's own message would quote the text, which may be a key. */
static bool
take_object(struct reading *reading)
{
	struct sheet *sheet = reading->sheet;
	json_t *object =
		json_loadb(reading->space, reading->object.length, JSON_REJECT_DUPLICATES, NULL);

	/* Where objects share a line, they are counted instead. */
	reading->last_row =
		reading->began_at > reading->last_row ? reading->began_at : reading->last_row + 1;
	if (json_object_size(object) == 0) {
		json_decref(object);
		return sheet->take(sheet->context, reading->last_row, NULL,
				   "it is not valid JSON, is empty, or has a member twice");
	}
	reading->count = 0;
	reading->names.all = buffer_writing(reading->names.space, MAX_OBJECT);
	reading->values.all = buffer_writing(reading->values.space, MAX_OBJECT);
	flatten(reading, "", object);
	json_decref(object);
	if (reading->names.all.failed || reading->values.all.failed)
		return refuse(reading, reading->began_at,
			      "the object has more than 256 members, or is too long");
	return follow_names(reading) &&
	       sheet_add_row(sheet, reading->last_row, reading->values.each, reading->count);
}

static bool
take_in_comment(struct reading *reading, char c)
{
	reading->is_in_comment = c != '\r' && c != '\n';
	buffer_put_u8(&reading->object, reading->is_in_comment ? (uint8_t)c : 0);
	if (reading->object.failed)
		return refuse(reading, reading->began_at, "the comment is longer than 256 KiB");
	return reading->is_in_comment ||
	       sheet_pass_over(reading->sheet, reading->began_at, reading->space);
}

static bool
take_outside(struct reading *reading, char c)
{
	if (c == '{' || begins_comment(c)) {
		reading->began_at = reading->line;
		reading->object = buffer_writing(reading->space, MAX_OBJECT);
		buffer_put_u8(&reading->object, (uint8_t)c);
		reading->depth = c == '{';
		reading->is_in_comment = c != '{';
	} else if (c == (reading->is_in_array ? ']' : '[')) {
		reading->is_in_array = !reading->is_in_array;
	} else if (c == '\0' || strchr(WHITE_SPACE ",\x1A", c) == NULL) {
		return refuse(reading, reading->line,
			      "something other than a JSON object begins here");
	}
	return true;
}

/* Jansson reads a whole document at once, so this finds where each object ends. */
static bool
take_inside(struct reading *reading, char c)
{
	bool was_escaped = reading->is_escaped;

	buffer_put_u8(&reading->object, (uint8_t)c);
	if (reading->object.failed)
		return refuse(reading, reading->began_at,
			      "the object is never closed, or is longer than 256 KiB");
	reading->is_escaped = reading->is_in_string && !was_escaped && c == '\\';
	if (c == '"' && !was_escaped)
		reading->is_in_string = !reading->is_in_string;
	if (reading->is_in_string)
		return true;
	reading->depth += c == '{';
	return c != '}' || --reading->depth > 0 || take_object(reading);
}

static bool
take_character(struct reading *reading, char c)
{
	if (reading->depth > 0)
		return take_inside(reading, c);
	return reading->is_in_comment ? take_in_comment(reading, c) : take_outside(reading, c);
}

static bool
read_objects(struct source *source, struct reading *reading)
{
	enum source_line got;
	char last = '\0';

	for (struct buffer part;
	     (got = source_next_part(source, &part, reading->sheet->problem)) == SOURCE_LINE;) {
		for (size_t i = 0; i < part.length; last = (char)part.data[i++]) {
			char c = (char)part.data[i];

			reading->line += c == '\r' || (c == '\n' && last != '\r');
			if (!take_character(reading, c))
				return false;
		}
	}
	return got == SOURCE_END && (!reading->is_in_comment || take_in_comment(reading, '\n')) &&
	       ((reading->depth == 0 && !reading->is_in_array) ||
		refuse(reading, reading->began_at,
		       "the JSON is cut short, or this object is never closed"));
}

bool
read_json(struct source *source, struct sheet *sheet)
{
	struct reading *reading = NEW(struct reading);

	reading->sheet = sheet;
	reading->line = 1;
	bool ok = read_objects(source, reading);

	wipe_and_free(reading);
	return ok;
}
