#include "common/config_file/config_text.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "common/config_file/stray_character.h"
#include "common/files.h"
#include "common/memory.h"

#define MAX_DEPTH 10
#define MAX_INCLUDES 100000
#define MAX_MEBIBYTES 64U
#define READ_LENGTH 4096
#define NULL_DEVICE makedev(1, 3)

#define DIRECTIVE "@include"
#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "ABCDEFabcdef"
#define NAME_START "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz*"
#define NAME_REST NAME_START DIGITS "-_"
#define SEPARATORS " \t\r\n\f=:;,{}[]()+-"

struct source {
	char *path;
	char *content; /* a NUL follows it, which ends any look ahead */
	struct buffer rest;
	unsigned line;
	unsigned first_long_quote; /* the line of the first string that passes a line end, or 0 */
};

struct scanner {
	struct config_text *text;
	struct source sources[1 + MAX_DEPTH]; /* the main file, and the includes that are open */
	size_t depth, includes, octets;
	struct problem *problem;
};

#define REFUSE(scanner, source, format, ...) \
	FAIL((scanner)->problem, "%s:%u: " format, (source)->path, (source)->line, __VA_ARGS__)

/* As grow(), for text that may hold a database's password. */
static void
reserve(char **characters, size_t *capacity, size_t needed)
{
	if (*characters != NULL && needed <= *capacity)
		return;
	*capacity = 2 * needed;
	*characters = must(wipe_and_reallocate(*characters, *capacity));
}

static void
put(struct config_text *text, const char *characters, size_t length)
{
	reserve(&text->characters, &text->capacity, text->length + length + 1);
	for (size_t i = 0; i < length; i++) {
		text->characters[text->length++] = characters[i];
		text->line_ends += characters[i] == '\n';
	}
	text->characters[text->length] = '\0';
}

static const char *
ahead(const struct source *source)
{
	return (const char *)source->rest.data;
}

static bool
is_one_of(char character, const char *set)
{
	return character != '\0' && strchr(set, character) != NULL;
}

static void
skip(struct source *source, size_t length)
{
	while (length-- > 0)
		source->line += buffer_get_u8(&source->rest) == '\n';
}

static void
copy(struct scanner *scanner, struct source *source, size_t length)
{
	put(scanner->text, ahead(source), length);
	skip(source, length);
}

/* From here on, the text comes from `source`. */
static void
begin_span(struct config_text *text, const struct source *source)
{
	put(text, "\n", 1);
	GROW(text->spans, text->span_capacity, text->span_count + 1);
	text->spans[text->span_count++] = (struct config_span){ text->line_ends + 1, source->line,
								format_text("%s", source->path) };
}

/* In a file whose lines end in CR alone, the first comment would swallow the rest. */
static void
mend_line_ends(char *content)
{
	if (strchr(content, '\n') != NULL)
		return;
	while ((content = strchr(content, '\r')) != NULL)
		*content = '\n';
}

static bool
open_source(struct scanner *scanner, const char *path)
{
	FILE *file = text_file_open(path, scanner->problem);
	size_t length = 0, capacity = 0, got;
	char *content = NULL;
	bool ok = true;

	if (file == NULL)
		return false;
	do {
		reserve(&content, &capacity, length + READ_LENGTH + 1);
		length += got = fread(content + length, 1, READ_LENGTH, file);
		if (ferror(file))
			ok = FAIL(scanner->problem, "cannot read %s: %s", path, strerror(errno));
		else if ((scanner->octets += got) > MAX_MEBIBYTES << 20)
			ok = FAIL(scanner->problem, "%s takes the configuration past %u MiB", path,
				  MAX_MEBIBYTES);
	} while (ok && got == READ_LENGTH);
	fclose(file);
	if (!ok) {
		wipe_and_free(content);
		return false;
	}
	content[length] = '\0';
	mend_line_ends(content);
	struct source *source = &scanner->sources[scanner->depth++];

	*source = (struct source){ .path = format_text("%s", path),
				   .content = content,
				   .rest = buffer_reading(content, length),
				   .line = 1 };
	begin_span(scanner->text, source);
	return true;
}

static void
close_source(struct scanner *scanner)
{
	struct source *source = &scanner->sources[--scanner->depth];

	wipe_and_free(source->content);
	free(source->path);
	if (scanner->depth > 0)
		begin_span(scanner->text, source - 1);
}

/* Of the string that begins at `start`, with both its quotes. 0 if it is not closed. */
static size_t
quoted_length(const char *start)
{
	for (const char *at = start + 1; *at != '\0'; at++) {
		if (*at == '"')
			return (size_t)(at + 1 - start);
		if (*at == '\\' && at[1] != '\0')
			at++;
	}
	return 0;
}

static bool
scan_string(struct scanner *scanner, struct source *source)
{
	size_t length = quoted_length(ahead(source));

	/* After a missing quote, strings run from each closing quote to the next line's opening
	 * one. */
	if (source->first_long_quote == 0 &&
	    (length == 0 || memchr(ahead(source), '\n', length) != NULL))
		source->first_long_quote = source->line;
	if (length == 0)
		return FAIL(scanner->problem, "%s:%u: a quote is not closed", source->path,
			    source->first_long_quote);
	copy(scanner, source, length);
	return true;
}

/* As libconfig has it, a name that begins with a slash is first of all under the main folder. */
static char *
included_path(const char *main_file, const char *name)
{
	char *path = path_beside(main_file, name + strspn(name, "/"));

	if (name[0] != '/' || access(path, F_OK) == 0)
		return path;
	free(path);
	return format_text("%s", name);
}

/* A pipe or a device could hold up the daemon for good. Other faults show on opening. */
static bool
cannot_block(const char *path, struct problem *problem)
{
	struct stat status;

	return stat(path, &status) != 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode) ||
	       (S_ISCHR(status.st_mode) && status.st_rdev == NULL_DEVICE) ||
	       FAIL(problem, "%s is not a regular file", path);
}

/* The caller frees it. */
static char *
unquote(const char *start, size_t length)
{
	char *name = allocate(length, 1), *end = name;

	for (size_t i = 1; i < length - 1; i++) {
		i += start[i] == '\\' && is_one_of(start[i + 1], "\\\"");
		*end++ = start[i];
	}
	return name;
}

static bool
scan_include(struct scanner *scanner, struct source *source)
{
	size_t length = 0;

	if (strncmp(ahead(source), DIRECTIVE, strlen(DIRECTIVE)) == 0) {
		skip(source, strlen(DIRECTIVE));
		skip(source, strspn(ahead(source), " \t"));
		length = ahead(source)[0] == '"' ? quoted_length(ahead(source)) : 0;
	}
	if (length == 0 || memchr(ahead(source), '\n', length) != NULL)
		return REFUSE(scanner, source, "write it as: %s \"FILE\"", DIRECTIVE);
	if (scanner->depth > MAX_DEPTH)
		return REFUSE(scanner, source,
			      "includes are nested more than %d deep; does a file include itself?",
			      MAX_DEPTH);
	if (++scanner->includes > MAX_INCLUDES)
		return REFUSE(scanner, source, "there are more than %d includes", MAX_INCLUDES);
	char *name = unquote(ahead(source), length);
	char *path = included_path(scanner->sources[0].path, name);

	skip(source, length);
	bool ok = (cannot_block(path, scanner->problem) && open_source(scanner, path)) ||
		  REFUSE(scanner, source, "%s", scanner->problem->text);

	free(path);
	free(name);
	return ok;
}

static void
scan_line_comment(struct source *source)
{
	const uint8_t *end = memchr(source->rest.data, '\n', source->rest.length);

	skip(source, end != NULL ? (size_t)(end - source->rest.data) : source->rest.length);
}

/* One that is left open ends with the main file, but may not swallow what follows an include. */
static bool
scan_block_comment(struct scanner *scanner, struct source *source)
{
	const char *end = memmem(ahead(source) + 2, source->rest.length - 2, "*/", 2);
	size_t length = end != NULL ? (size_t)(end + 2 - ahead(source)) : source->rest.length;
	unsigned line = source->line;

	if (end == NULL && scanner->depth > 1)
		return REFUSE(scanner, source, "a comment is not closed with %s", "*/");
	skip(source, length);
	put(scanner->text, " ", 1);
	for (; line < source->line; line++)
		put(scanner->text, "\n", 1);
	return true;
}

/* Of what makes a number real: its fraction and its exponent. */
static size_t
real_part_length(const char *start)
{
	const char *at = start[0] == '.' ? start + 1 + strspn(start + 1, DIGITS) : start;

	if (is_one_of(at[0], "eE")) {
		const char *exponent = at + 1 + is_one_of(at[1], "+-");

		if (is_one_of(exponent[0], DIGITS))
			at = exponent + strspn(exponent, DIGITS);
	}
	return (size_t)(at - start);
}

/* With the suffix L, a whole number has 64 bits, and one that is greater still does not wrap. */
static void
scan_number(struct scanner *scanner, struct source *source)
{
	const char *start = ahead(source);
	bool is_hex =
		start[0] == '0' && is_one_of(start[1], "xX") && is_one_of(start[2], HEX_DIGITS);
	size_t whole = is_hex ? 2 + strspn(start + 2, HEX_DIGITS) : strspn(start, DIGITS);
	size_t real = is_hex ? 0 : real_part_length(start + whole);

	copy(scanner, source, whole + real);
	if (real == 0 && ahead(source)[0] != 'L')
		put(scanner->text, "L", 1);
}

/* In characters, from 1. */
static unsigned
column(const struct source *source)
{
	unsigned count = 1;

	for (const char *at = ahead(source); at > source->content && at[-1] != '\n'; at--)
		count += !is_utf8_continuation((uint8_t)at[-1]);
	return count;
}

static bool
scan_token(struct scanner *scanner, struct source *source)
{
	const char *start = ahead(source);

	if (start[0] == '"')
		return scan_string(scanner, source);
	if (start[0] == '@')
		return scan_include(scanner, source);
	if (strncmp(start, "/*", 2) == 0)
		return scan_block_comment(scanner, source);
	if (start[0] == '#' || strncmp(start, "//", 2) == 0)
		scan_line_comment(source);
	else if (is_one_of(start[0], DIGITS "."))
		scan_number(scanner, source);
	else if (is_one_of(start[0], NAME_START))
		copy(scanner, source, strspn(start, NAME_REST));
	else if (is_one_of(start[0], SEPARATORS))
		copy(scanner, source, 1);
	else if (source->first_long_quote != 0)
		return REFUSE(scanner, source, "column %u has %s; is a quote missing on line %u?",
			      column(source), stray_character(source->rest).text,
			      source->first_long_quote);
	else
		return REFUSE(scanner, source, "column %u has %s", column(source),
			      stray_character(source->rest).text);
	return true;
}

bool
config_text_read(struct config_text *text, const char *path, struct problem *problem)
{
	struct scanner scanner = { .text = text, .problem = problem };

	*text = (struct config_text){ 0 };
	bool ok = open_source(&scanner, path);

	while (scanner.depth > 0) {
		struct source *source = &scanner.sources[scanner.depth - 1];

		if (ok && buffer_has_more(&source->rest))
			ok = scan_token(&scanner, source);
		else
			close_source(&scanner);
	}
	return ok;
}

void
config_text_clear(struct config_text *text)
{
	for (size_t i = 0; i < text->span_count; i++)
		free(text->spans[i].file);
	free(text->spans);
	wipe_and_free(text->characters);
	*text = (struct config_text){ 0 };
}

struct config_place
config_text_place(const struct config_text *text, unsigned line)
{
	const struct config_span *span = &text->spans[text->span_count - 1];

	while (span > text->spans && span->first_line > line)
		span--;
	unsigned further = line > span->first_line ? line - span->first_line : 0;

	return (struct config_place){ span->file, span->line_in_file + further };
}
