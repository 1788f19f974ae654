/* Two formats of words between spaces: card vendors' .out files, and hostapd's Milenage file. */
#include <inttypes.h>
#include <strings.h>

#include "libauth/text.h"
#include "tools/acctl/import/formats/formats.h"

#define BLANKS " \t\x1A"
#define HOSTAPD_REQUIRED_WORDS 5

static size_t
split(char *line, const char *separators, char *words[SHEET_MAX_COLUMNS])
{
	size_t count = 0;
	char *rest = NULL;

	for (char *word = strtok_r(line, separators, &rest);
	     word != NULL && count < SHEET_MAX_COLUMNS; word = strtok_r(NULL, separators, &rest))
		words[count++] = word;
	return count;
}

/* With no empty cells, a missing word would move the rest along. */
static bool
add_words(struct sheet *sheet, uint64_t line, char *words[], size_t count, size_t required)
{
	if (count > 0 && count < required)
		return sheet->take(sheet->context, line, NULL, "it has too few values");
	return sheet_add_row(sheet, line, words, count);
}

/* The value, if the line is "NAME : value" in any case. */
static char *
value_of(char *line, const char *name)
{
	line += strspn(line, BLANKS);
	if (strncasecmp(line, name, strlen(name)) != 0)
		return NULL;
	line += strlen(name);
	line += strspn(line, BLANKS);
	return line[0] == ':' ? cell_tidy(line + 1) : NULL;
}

static bool
lists_outputs(char *line, bool *verdict)
{
	return *verdict = value_of(line, "var_out") != NULL;
}

bool
is_vendor_file(struct buffer start)
{
	return any_line(start, lists_outputs);
}

struct vendor_header {
	bool has_quantity;
	uint64_t quantity;
};

static bool
read_header_line(struct sheet *sheet, uint64_t number, char *line, struct vendor_header *header)
{
	char *words[SHEET_MAX_COLUMNS], *value;

	if ((value = value_of(line, "quantity")) != NULL) {
		header->has_quantity = true;
		return number_parse(value, strlen(value), 10, &header->quantity) ||
		       FAIL(sheet->problem, "%s: its Quantity is not a number", sheet->name);
	}
	if ((value = value_of(line, "transport_key")) != NULL) {
		bool names_a_key = value[strspn(value, "0")] != '\0';

		if (names_a_key && sheet->transport == NULL)
			return FAIL(sheet->problem,
				    "%s: its keys are under a transport key; give that with "
				    "--transport-key-file",
				    sheet->name);
		if (!names_a_key && sheet->transport != NULL)
			return FAIL(sheet->problem, "%s says that it is under no transport key",
				    sheet->name);
		return true;
	}
	if ((value = value_of(line, "var_out")) != NULL)
		return sheet_set_headings(sheet, words, split(value, "/" BLANKS, words));
	return sheet_pass_over(sheet, number, line);
}

bool
read_vendor_file(struct source *source, struct sheet *sheet)
{
	struct vendor_header header = { 0 };
	char *words[SHEET_MAX_COLUMNS];
	enum source_line got;
	uint64_t rows = 0;

	for (char *line; (got = source_next(source, &line, sheet->problem)) == SOURCE_LINE;) {
		if (line[strspn(line, BLANKS)] == '*') {
			if (!sheet_pass_over(sheet, source->line_number, line))
				return false;
			continue;
		}
		if (sheet->width == 0) {
			if (!read_header_line(sheet, source->line_number, line, &header))
				return false;
			continue;
		}
		size_t count = split(line, BLANKS, words);

		rows += count > 0;
		if (!add_words(sheet, source->line_number, words, count, sheet->width))
			return false;
	}
	if (got == SOURCE_END && header.has_quantity && rows != header.quantity)
		return FAIL(sheet->problem,
			    "%s: its Quantity is %" PRIu64 ", but it has %" PRIu64 " rows",
			    sheet->name, header.quantity, rows);
	return got == SOURCE_END;
}

static bool
is_hex_word(const char *word, size_t length)
{
	return strlen(word) == length && strspn(word, HEX_DIGITS) == length;
}

/* The first line that is no comment decides, by its shape: IMSI, Ki, OPc, AMF, SQN. */
static bool
has_hostapd_shape(char *line, bool *verdict)
{
	char *words[SHEET_MAX_COLUMNS];
	size_t count = split(line, BLANKS, words);

	if (count == 0 || words[0][0] == '#')
		return false;
	*verdict = count >= HOSTAPD_REQUIRED_WORDS && is_hex_word(words[0], strlen(words[0])) &&
		   is_hex_word(words[3], 4) && is_hex_word(words[4], 12);
	return true;
}

bool
is_hostapd_file(struct buffer start)
{
	return any_line(start, has_hostapd_shape);
}

bool
read_hostapd_file(struct source *source, struct sheet *sheet)
{
	char *words[SHEET_MAX_COLUMNS];
	enum source_line got;

	if (!sheet_fix_headings(sheet, "imsi,k,opc,amf,sqn,res_length"))
		return false;
	for (char *line; (got = source_next(source, &line, sheet->problem)) == SOURCE_LINE;) {
		char *comment = strchrnul(line, '#');

		if (!sheet_pass_over(sheet, source->line_number, comment))
			return false;
		*comment = '\0';
		if (!add_words(sheet, source->line_number, words, split(line, BLANKS, words),
			       HOSTAPD_REQUIRED_WORDS))
			return false;
	}
	return got == SOURCE_END;
}
