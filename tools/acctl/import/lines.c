/* The lines that are not rows: titles, comments, headers and headings. */
#include <ctype.h>
#include <strings.h>

#include "common/control/warnings.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include "tools/acctl/import/sheet.h"

#define MIN_DIGITS_IN_A_ROW 10
#define KEY_DIGITS 16
#define HEADING_DIGITS 3 /* as in "K128" */

static size_t
longest_run(const char *text, const char *characters)
{
	size_t longest = 0;

	while ((text = strpbrk(text, characters)) != NULL) {
		size_t length = strspn(text, characters);

		longest = length > longest ? length : longest;
		text += length;
	}
	return longest;
}

bool
looks_like_data(const char *text)
{
	return longest_run(text, HEX_DIGITS) >= KEY_DIGITS ||
	       (strpbrk(text, ",;|\t") != NULL && longest_run(text, DIGITS) >= MIN_DIGITS_IN_A_ROW);
}

size_t
headings_needed(const struct sheet *sheet)
{
	return sheet->wants_only_names ? 1 : 2;
}

bool
is_row_of_headings(const struct sheet *sheet, char *const cells[], size_t count)
{
	size_t known;

	/* This settles nearly every row at its first cell. */
	for (size_t i = 0; i < count; i++) {
		if (strspn(cells[i], DIGITS) > HEADING_DIGITS || strchr(cells[i], '@') != NULL ||
		    longest_run(cells[i], HEX_DIGITS) >= MIN_DIGITS_IN_A_ROW)
			return false;
	}
	return headings_score(sheet, cells, count, &known) >= headings_needed(sheet);
}

static bool
is_nai_column(unsigned column)
{
	return column == COLUMN_NAI || column == COLUMN_SERVICE_NAI;
}

/* Whether it has an NAI, and each word that is a heading is in a column that takes any word. */
static bool
fits_as_a_row(const struct sheet *sheet, char *const cells[], size_t count)
{
	size_t known, words = 0;
	bool has_nai = false;

	for (size_t i = 0; i < count && i < sheet->width; i++) {
		unsigned column = sheet->headings[i].column;

		has_nai |= is_nai_column(column) && cells[i][0] != '\0';
		words += heading_of(sheet, cells[i]).column < COLUMN_IGNORED &&
			 (is_nai_column(column) || column_is_password(column) ||
			  column_is_note(column) || column >= COLUMN_IGNORED);
	}
	return has_nai && words == headings_score(sheet, cells, count, &known);
}

/* Whether as headings they would repeat the table's, or have a name and a credential for it. */
static bool
fits_as_headings(const struct sheet *sheet, char *const cells[], size_t count)
{
	bool has[COLUMN_UNKNOWN + 1] = { false }, is_repeated = true;

	for (size_t i = 0; i < count; i++) {
		unsigned column = heading_of(sheet, cells[i]).column;

		has[column] = true;
		is_repeated &= i >= sheet->width || column == sheet->headings[i].column;
	}
	if (is_repeated || has[COLUMN_CHAP_SECRET] || has[COLUMN_SERVICE_SECRET])
		return true;
	return (has[COLUMN_MIN] || has[COLUMN_IMSI]) && (has[COLUMN_A_KEY] || has[COLUMN_K]);
}

static void
warn_of_possible_id(struct sheet *sheet, uint64_t line)
{
	warnings_add(sheet->warnings, "line_skipped",
		     "it could be an ID, but is skipped as a heading or a title", line);
}

bool
begins_another_table(struct sheet *sheet, uint64_t line, char *const cells[], size_t count)
{
	if (!is_row_of_headings(sheet, cells, count))
		return false;
	if (sheet->wants_only_names && count == 1 && is_nai_column(sheet->headings[0].column))
		warn_of_possible_id(sheet, line);
	if (sheet->wants_only_names || !fits_as_a_row(sheet, cells, count) ||
	    fits_as_headings(sheet, cells, count))
		return true;
	warnings_add(
		sheet->warnings, "row_or_headings",
		"it is read as a subscriber, though its words are headings; if it begins another table, import that apart",
		line);
	return false;
}

static bool
take_header_op(struct sheet *sheet, const char *value)
{
	char digits[sizeof(sheet->header_op)];
	size_t length = text_strip(text_skip_0x(value), " -:,;\t\"", digits, sizeof(digits));
	bool is_key = (length == 32 || length == 64) && strspn(digits, HEX_DIGITS) == length;

	if (is_key && sheet->op == NULL && sheet->transport == NULL)
		sheet->op = memcpy(sheet->header_op, digits, length + 1);
	is_key = is_key && sheet->op != NULL && strcasecmp(digits, sheet->op) == 0;
	SECRET_WIPE(digits);
	return is_key;
}

static bool
take_header_algorithm(struct sheet *sheet, uint64_t line, const char *value)
{
	static const char *const names[] = { "milenage", "tuak", "sha" };

	for (size_t i = 0; i < ARRAY_LENGTH(names); i++) {
		if (strcasestr(value, names[i]) == NULL)
			continue;
		if (sheet->algorithm == NULL)
			sheet->algorithm = strcmp(names[i], "sha") == 0 ? "sha1" : names[i];
		return true;
	}
	if (sheet->algorithm == NULL && strcasestr(value, "comp128") != NULL)
		return FAIL(
			sheet->problem,
			"%s, %s: its algorithm is COMP128, which acd does not have; if the cards have another too, name it with --aka-algorithm",
			sheet->name, line_name(line).text);
	if (sheet->algorithm == NULL && strcasestr(value, "cave") == NULL)
		warnings_add(
			sheet->warnings, "algorithm_unknown",
			"it names an algorithm that acd does not know; --aka-algorithm gives one",
			line);
	return true;
}

/* Of a line like "# OP : value", the column that its first words name. */
static unsigned
column_named(const struct sheet *sheet, const char *text, const char **value)
{
	char name[SHOWN_NAME_LENGTH + 1];
	size_t length = strcspn(text, ":=,;\t");

	snprintf(name, sizeof(name), "%.*s", (int)length, text);
	*value = text + length + (text[length] != '\0');
	return text[length] != '\0' ? heading_of(sheet, name).column : COLUMN_UNKNOWN;
}

/* Such a row has no long number to be known by. `column` is what its first word names, if any. */
static bool
looks_like_nai_row(const struct sheet *sheet, const char *text, unsigned column)
{
	size_t first = strcspn(text, ",;|\t");
	bool has_password = false;

	if (sheet->width == 0 || text[first] == '\0')
		return false;
	for (size_t i = 0; i < sheet->width; i++)
		has_password |= column_is_password(sheet->headings[i].column);
	return strchr(text, '@') != NULL ||
	       (has_password && column == COLUMN_UNKNOWN && strcspn(text, " =#") > first);
}

bool
sheet_pass_over(struct sheet *sheet, uint64_t line, const char *text)
{
	const char *value = "";
	unsigned column = sheet->has_rows ? COLUMN_UNKNOWN : column_named(sheet, text, &value);

	if (column == COLUMN_AKA_ALGORITHM)
		return take_header_algorithm(sheet, line, value);
	if (column == COLUMN_OP && take_header_op(sheet, value))
		return true;
	if (column == COLUMN_OP && sheet->op == NULL && sheet->transport != NULL)
		return FAIL(
			sheet->problem,
			"%s, %s: nothing says whether this OP is under the transport key; give it with --op-file",
			sheet->name, line_name(line).text);
	/* A header often has the first number of its batch. */
	bool is_one_number =
		column < COLUMN_END && !column_is_secret(column) && strpbrk(value, ",;|\t") == NULL;

	if (looks_like_nai_row(sheet, text, column) || (!is_one_number && looks_like_data(text)))
		warnings_add(sheet->warnings, "line_skipped",
			     "it looks like data, but is skipped as a comment or a title", line);
	else if (sheet->wants_only_names && isalnum((unsigned char)text[0]) &&
		 strpbrk(text, " ,;|\t=") == NULL)
		warn_of_possible_id(sheet, line);
	return true;
}
