/*
 * Files of separated values: with a row of headings somewhere near the top, as psql and mysql print
 * them, or as srsRAN keeps them.
 */
#include <inttypes.h>
#include <strings.h>

#include "common/control/warnings.h"
#include "libauth/crypto/secret.h"
#include "libauth/text.h"
#include "tools/acctl/import/formats/csv_record.h"
#include "tools/acctl/import/formats/formats.h"

#define SEPARATORS ",;\t| "
#define LINES_SEARCHED 100
#define SHORTEST_ID 6
#define MARKDOWN_FENCE "```"
#define SRSRAN_COLUMNS "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc"

struct layout {
	char separator;
	uint64_t first_line; /* of the table, with its headings if it has any */
	size_t score;
	bool has_password;
};

static size_t
count_cells(struct buffer line, char separator)
{
	struct record *record = record_new(separator);
	size_t count = record_feed(record, line.data, line.length) ? record->count : 0;

	record_free(record);
	return count;
}

/* How many of the line's cells are known headings. `rest` is what follows it. */
static size_t
score_line(const struct sheet *sheet, struct buffer line, struct buffer rest, char separator)
{
	struct record *record = record_new(separator);
	size_t score = 0, known = 0;

	if (record_feed(record, line.data, line.length))
		score = headings_score(sheet, record->cells, record->count, &known);
	/* A title in words can mention a column or two, but no row has as many cells. */
	if (separator == ' ' && 2 * known <= record->count &&
	    count_cells(take_line(&rest), separator) != record->count)
		score = 0;
	record_free(record);
	return score;
}

static bool
is_data(struct buffer line)
{
	char text[256];

	snprintf(text, sizeof(text), "%.*s", (int)line.length, (const char *)line.data);
	bool is = text[0] != '#' && looks_like_data(text);

	SECRET_WIPE(text);
	return is;
}

/* A MIN or an IMSI as people write one, or an NAI with its realm, and nothing else. */
static bool
is_id(struct buffer line)
{
	char text[256], digits[sizeof(text)];

	snprintf(text, sizeof(text), "%.*s", (int)line.length, (const char *)line.data);
	const char *id = cell_tidy(text);
	size_t length = text_strip(id, "+ -.()", digits, sizeof(digits));
	bool is = (length >= SHORTEST_ID && strspn(digits, DIGITS) == length) ||
		  (id[0] != '#' && strchr(id, '@') != NULL && strpbrk(id, SEPARATORS) == NULL);

	SECRET_WIPE(text);
	SECRET_WIPE(digits);
	return is;
}

static bool
has_password_heading(const struct sheet *sheet, struct buffer line, char separator)
{
	struct record *record = record_new(separator);
	size_t count = record_feed(record, line.data, line.length) ? record->count : 0;
	bool has = false;

	for (size_t i = 0; i < count; i++)
		has |= column_is_password(heading_of(sheet, record->cells[i]).column);
	record_free(record);
	return has;
}

/* Whether the first table's rows have begun with this line, given the best headings above it. */
static bool
begins_rows(const struct sheet *sheet, const struct layout *best, struct buffer line)
{
	if (sheet->wants_only_names && is_id(line))
		return true;
	if (best->score < headings_needed(sheet))
		return false;
	/* A name and a password may be any words. */
	if (best->has_password)
		return count_cells(line, best->separator) > 1;
	return is_data(line) || memchr(line.data, '@', line.length) != NULL;
}

static bool
names_separator(struct buffer line, char *separator)
{
	size_t quotes = line.length > 0 && line.data[0] == '"';

	if (line.length < 5 + quotes ||
	    strncasecmp((const char *)line.data + quotes, "sep=", 4) != 0)
		return false;
	*separator = (char)line.data[4 + quotes];
	return true;
}

/*
 * Of the lines before the first table's rows, the one that has the most known headings, under the
 * separator that gives it the most. With `counts_all`, it is cells that count.
 */
static struct layout
find_layout(const struct sheet *sheet, struct buffer text, bool counts_all)
{
	struct layout best = { .separator = ',' };
	char separators[] = SEPARATORS;

	for (uint64_t number = 1; number <= LINES_SEARCHED && buffer_has_more(&text); number++) {
		struct buffer line = take_line(&text);

		if (names_separator(line, separators)) {
			separators[1] = '\0';
			continue;
		}
		if (!counts_all && begins_rows(sheet, &best, line))
			break;
		for (const char *separator = separators; *separator != '\0'; separator++) {
			size_t score = counts_all ? count_cells(line, *separator)
						  : score_line(sheet, line, text, *separator);

			if (score > best.score && (*separator != ' ' || best.score < 2))
				best = (struct layout){ *separator, number, score,
							has_password_heading(sheet, line,
									     *separator) };
		}
	}
	return best;
}

struct reading {
	struct source *source;
	struct sheet *sheet;
	struct record *record;
	uint64_t first_line, began_at;
	bool is_printed; /* with rules between its parts, and a count at its end */
	uint64_t table_rows;
	bool numbers_its_rows; /* in the first column, with no '#' */
};

static bool
take_record(struct reading *reading)
{
	struct sheet *sheet = reading->sheet;
	struct record *record = reading->record;

	if (sheet->width == 0 ||
	    begins_another_table(sheet, reading->began_at, record->cells, record->count)) {
		reading->table_rows = 0;
		for (size_t i = 0; i < record->count; i++)
			record->cells[i] = cell_tidy(record->cells[i]);
		return sheet->has_fixed_headings ||
		       sheet_set_headings(sheet, record->cells, record->count);
	}
	if (record->count == 0)
		return true;
	reading->table_rows++;
	reading->numbers_its_rows |= record->cells[0][0] >= '0' && record->cells[0][0] <= '9';
	/* Between spaces a missing cell moves the rest along, and at the very end it may be a cut.
	 */
	if (record->count < sheet->width &&
	    (record->separator == ' ' || reading->is_printed || !reading->source->line_was_ended) &&
	    record->cells[0][strspn(record->cells[0], " \t\x1A")] != '\0')
		return sheet->take(sheet->context, reading->began_at, NULL,
				   "it has too few cells; is the file cut short?");
	return sheet_add_row(sheet, reading->began_at, record->cells, record->count);
}

/* A row may begin with a spreadsheet's error, or with its own number as "#2". */
static bool
is_comment(const struct reading *reading, const char *line)
{
	const struct sheet *sheet = reading->sheet;
	char separator = reading->record->separator;

	if (line[0] == '`')
		return strncmp(line, MARKDOWN_FENCE, strlen(MARKDOWN_FENCE)) == 0 &&
		       strchr(line, separator) == NULL;
	if (line[0] != '#' || sheet->width == 0)
		return false;
	if (sheet->format->read == read_srsran_file)
		return true;
	size_t digits = strspn(line + 1, DIGITS);
	bool is_numbered = line[1 + digits] == separator &&
			   sheet->headings[0].column >= COLUMN_IGNORED &&
			   !reading->numbers_its_rows;

	return !is_numbered && (line[1] != separator || separator == ' ') &&
	       (line[1] < 'A' || line[1] > 'Z');
}

static bool
is_rule(const char *line)
{
	return line[strspn(line, "+- ")] == '\0' && strchr(line, '+') != NULL &&
	       strstr(line, "--") != NULL;
}

/* "(2 rows)", or "2 rows in set (0.00 sec)". */
static bool
is_row_count(const char *line, uint64_t *count)
{
	const char *number = line + (line[0] == '(');
	size_t digits = strspn(number, DIGITS);

	return strncmp(number + digits, " row", 4) == 0 && number_parse(number, digits, 10, count);
}

/* Sets `*is_row` if the line is the start of a record. */
static bool
sort_line(struct reading *reading, const char *line, bool *is_row)
{
	struct sheet *sheet = reading->sheet;
	uint64_t count;

	*is_row = false;
	if (reading->is_printed && is_row_count(line, &count))
		return count == reading->table_rows ||
		       FAIL(sheet->problem,
			    "%s, line %" PRIu64 ": it counts %" PRIu64
			    " rows, but the table has %" PRIu64,
			    sheet->name, reading->began_at, count, reading->table_rows);
	if (reading->is_printed && is_rule(line))
		return true;
	*is_row = reading->began_at >= reading->first_line && !is_comment(reading, line) &&
		  (!reading->is_printed || strchr(line, '|') != NULL);
	return *is_row || sheet_pass_over(sheet, reading->began_at, line);
}

/* Two stray quotes, such as ditto marks, make one cell of all that is between them. */
static void
check_quoted_line(const struct reading *reading, const char *line)
{
	struct sheet *sheet = reading->sheet;
	size_t cells = 1;

	for (const char *at = line; *at != '\0'; at++)
		cells += *at == reading->record->separator;
	if (cells >= sheet->width && (looks_like_data(line) || strchr(line, '@') != NULL))
		warnings_add(sheet->warnings, "line_skipped",
			     "it looks like a row, but a quote above makes it part of a cell",
			     reading->source->line_number);
}

static bool
read_records(struct reading *reading)
{
	struct sheet *sheet = reading->sheet;
	struct record *record = reading->record;
	enum source_line got;

	for (char *line;
	     (got = source_next(reading->source, &line, sheet->problem)) == SOURCE_LINE;) {
		bool is_row = true;

		if (record->fed == 0) {
			reading->began_at = reading->source->line_number;
			if (!sort_line(reading, line, &is_row))
				return false;
		} else {
			check_quoted_line(reading, line);
		}
		if (is_row && !record_feed(record, line, strlen(line)))
			break;
		if (!record->is_whole)
			continue;
		if (!take_record(reading))
			return false;
		record_clear(record);
	}
	if (got != SOURCE_FAILED && record->fed > 0)
		return FAIL(sheet->problem,
			    "%s, line %" PRIu64
			    ": a quote is never closed, or there are over %d columns",
			    sheet->name, reading->began_at, SHEET_MAX_COLUMNS);
	return got == SOURCE_END;
}

static bool
read_table(struct source *source, struct sheet *sheet, struct layout layout)
{
	struct reading reading = { source, sheet, record_new(layout.separator), layout.first_line,
				   .is_printed = sheet->format->read == read_printed_table };
	bool ok = read_records(&reading);

	record_free(reading.record);
	return ok;
}

bool
read_delimited(struct source *source, struct sheet *sheet)
{
	struct layout layout = find_layout(sheet, source_peek(source), false);
	bool has_headings = layout.score >= headings_needed(sheet);
	char *line;

	/* A list may be nothing but an ID on each line. */
	if (!has_headings && sheet->wants_only_names)
		return sheet_fix_headings(sheet, "nai") &&
		       read_table(source, sheet, (struct layout){ ',', .first_line = 1 });
	if (sheet->given_columns != NULL) {
		if (!has_headings)
			layout = (struct layout){
				.separator = find_layout(sheet, source_peek(source), true).separator
			};
		layout.first_line++;
		return sheet_fix_headings(sheet, sheet->given_columns) &&
		       read_table(source, sheet, layout);
	}
	if (has_headings)
		return read_table(source, sheet, layout);
	/* A line that is endless, or no text, is the better thing to name. */
	return source_next(source, &line, sheet->problem) != SOURCE_FAILED &&
	       refuse_for_want_of_headings(sheet);
}

static bool
decides_rule(char *line, bool *verdict)
{
	*verdict = is_rule(line);
	return *verdict || (strchr(line, '|') == NULL && strchr(line, '>') == NULL &&
			    strchr(line, '#') == NULL && looks_like_data(line));
}

bool
is_printed_table(struct buffer start)
{
	return any_line(start, decides_rule);
}

bool
read_printed_table(struct source *source, struct sheet *sheet)
{
	return read_delimited(source, sheet);
}

/* The first line that is no comment decides, by its algorithm and its kind of operator key. */
static bool
has_srsran_shape(char *line, bool *verdict)
{
	const char *cells[6] = { 0 };

	if (line[0] == '#' || line[strspn(line, " \t,")] == '\0')
		return false;
	for (size_t i = 0; i < ARRAY_LENGTH(cells) && line != NULL; i++)
		cells[i] = cell_tidy(strsep(&line, ",;\t"));
	*verdict = cells[5] != NULL &&
		   (strcasecmp(cells[1], "mil") == 0 || strcasecmp(cells[1], "xor") == 0) &&
		   strncasecmp(cells[4], "op", 2) == 0;
	return true;
}

bool
is_srsran_file(struct buffer start)
{
	return any_line(start, has_srsran_shape);
}

static bool
decides_separator(char *line, bool *has_commas)
{
	*has_commas = strchr(line, ',') != NULL;
	return line[0] != '#' && looks_like_data(line);
}

bool
read_srsran_file(struct source *source, struct sheet *sheet)
{
	struct buffer start = source_peek(source);
	struct layout layout = { ',', .first_line = 1 };

	if (!any_line(start, decides_separator))
		layout.separator = memchr(start.data, ';', start.length) != NULL ? ';' : '\t';
	return sheet_fix_headings(sheet, SRSRAN_COLUMNS) && read_table(source, sheet, layout);
}
