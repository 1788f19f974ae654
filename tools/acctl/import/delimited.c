/* Files of separated values, with a row of headings somewhere near the top. */
#include <csv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "common/memory.h"
#include "tools/acctl/import/sheet.h"

#define SEPARATORS ",;\t| "
#define LINES_SEARCHED 100
#define MAX_RECORD ((size_t)2 * SOURCE_MAX_LINE)

/* One record, which can run over several lines inside quotes. */
struct record {
	struct csv_parser parser;
	char separator;
	char space[MAX_RECORD + SHEET_MAX_COLUMNS];
	struct buffer text;
	char *cells[SHEET_MAX_COLUMNS];
	size_t count, fed;
	bool is_whole;
};

static void
on_cell(void *data, size_t length, void *context)
{
	struct record *record = context;

	/* Columns that are lined up with spaces have no empty cells. */
	if (record->separator == ' ' && length == 0)
		return;
	if (record->count == SHEET_MAX_COLUMNS) {
		record->text.failed |= length > 0;
		return;
	}
	record->cells[record->count++] = (char *)record->text.end;
	buffer_put(&record->text, data, length);
	buffer_put_u8(&record->text, 0);
}

static void
on_record_end(int terminator UNUSED, void *context)
{
	((struct record *)context)->is_whole = true;
}

static void
clear_record(struct record *record)
{
	record->text = buffer_writing(record->space, sizeof(record->space));
	record->count = record->fed = 0;
	record->is_whole = false;
}

/* cell_tidy() trims, and libcsv would take a tab that separates for padding. */
static int
is_padding(unsigned char c)
{
	return c == ' ';
}

static struct record *
new_record(char separator)
{
	struct record *record = NEW(struct record);

	csv_init(&record->parser, CSV_REPALL_NL);
	csv_set_delim(&record->parser, (unsigned char)separator);
	csv_set_space_func(&record->parser, is_padding);
	csv_set_realloc_func(&record->parser, wipe_and_reallocate);
	csv_set_free_func(&record->parser, wipe_and_free);
	record->separator = separator;
	clear_record(record);
	return record;
}

static void
free_record(struct record *record)
{
	csv_free(&record->parser);
	wipe_and_free(record);
}

/* False if the record has grown too large. */
static bool
feed(struct record *record, const void *line, size_t length)
{
	record->fed += length + 1;
	if (record->fed > MAX_RECORD)
		return false;
	csv_parse(&record->parser, line, length, on_cell, on_record_end, record);
	csv_parse(&record->parser, "\n", 1, on_cell, on_record_end, record);
	return !record->text.failed;
}

struct layout {
	char separator;
	uint64_t heading_line; /* 0 if there is none */
	size_t score;
};

/* How many of the line's cells are known headings, or without headings how many cells it has. */
static size_t
score_line(const struct sheet *sheet, struct buffer line, char separator, bool counts_all)
{
	struct record *record = new_record(separator);
	size_t score = 0;

	if (feed(record, line.data, line.length)) {
		for (size_t i = 0; i < record->count; i++)
			score += counts_all ||
				 heading_of(sheet, record->cells[i]).column < COLUMN_END;
	}
	/*
	 * A title in words can mention a column or two; headings between spaces are mostly known.
	 */
	if (separator == ' ' && 2 * score <= record->count)
		score = 0;
	free_record(record);
	return score;
}

/* The first line that has the most known headings, under the separator that gives it the most. */
static struct layout
find_layout(const struct sheet *sheet, struct buffer text, bool counts_all)
{
	struct layout best = { .separator = ',' };
	char separators[] = SEPARATORS;

	for (uint64_t number = 1; number <= LINES_SEARCHED && buffer_has_more(&text); number++) {
		struct buffer line = take_line(&text);
		size_t quotes = line.length > 0 && line.data[0] == '"';

		if (line.length >= 5 + quotes &&
		    strncasecmp((const char *)line.data + quotes, "sep=", 4) == 0) {
			snprintf(separators, sizeof(separators), "%c", line.data[4 + quotes]);
			continue;
		}
		for (const char *separator = separators; *separator != '\0'; separator++) {
			size_t score = score_line(sheet, line, *separator, counts_all);

			if (score > best.score && (*separator != ' ' || best.score < 2))
				best = (struct layout){ *separator, number, score };
		}
	}
	return best;
}

static bool
repeats_headings(const struct sheet *sheet, const struct record *record)
{
	size_t known = 0;

	/* Headings have few digits, which settles nearly every row at once. */
	if (record->count == 0 || strpbrk(record->cells[0], "0123456789") != NULL)
		return false;
	for (size_t i = 0; i < record->count && i < sheet->width; i++) {
		if (heading_of(sheet, record->cells[i]).column != sheet->headings[i].column)
			return false;
		known += sheet->headings[i].column != COLUMN_SKIPPED;
	}
	return known >= 2;
}

static bool
take_record(const struct source *source, struct sheet *sheet, struct record *record, uint64_t line)
{
	if (sheet->width == 0) {
		for (size_t i = 0; i < record->count; i++)
			record->cells[i] = cell_tidy(record->cells[i]);
		return sheet_set_headings(sheet, record->cells, record->count);
	}
	if (repeats_headings(sheet, record))
		return true;
	bool is_short = record->count < sheet->width && record->count > 0 &&
			cell_tidy(record->cells[0])[0] != '\0';

	/*
	 * Between spaces a missing cell moves the rest along, and at the very end it may be a cut.
	 */
	if (is_short && (record->separator == ' ' || !source->line_was_ended))
		return sheet->take(sheet->context, line, NULL,
				   "it has too few cells; is the file cut short?");
	return sheet_add_row(sheet, line, record->cells, record->count);
}

static bool
read_records(struct source *source, struct sheet *sheet, struct record *record, uint64_t first_line)
{
	uint64_t began_at = 0;
	enum source_line got;

	for (char *line; (got = source_next(source, &line, sheet->problem)) == SOURCE_LINE;) {
		if (record->fed == 0) {
			began_at = source->line_number;
			if (began_at < first_line ||
			    (line[0] == '#' && sheet->width > 0 && line[1] != record->separator &&
			     (line[1] < 'A' || line[1] > 'Z')))
				continue;
		}
		if (!feed(record, line, strlen(line)))
			break;
		if (!record->is_whole)
			continue;
		if (!take_record(source, sheet, record, began_at))
			return false;
		clear_record(record);
	}
	if (got != SOURCE_FAILED && record->fed > 0)
		return FAIL(sheet->problem,
			    "%s, line %" PRIu64
			    ": a quote is never closed, or there are over %d columns",
			    sheet->name, began_at, SHEET_MAX_COLUMNS);
	return got == SOURCE_END;
}

static bool
set_given_columns(struct sheet *sheet, const char *given)
{
	struct record *record = new_record(',');
	bool ok = feed(record, given, strlen(given)) &&
		  sheet_set_headings(sheet, record->cells, record->count);

	free_record(record);
	return ok;
}

bool
read_delimited(struct source *source, struct sheet *sheet, const char *given_columns)
{
	struct layout layout = find_layout(sheet, source_peek(source), false);
	uint64_t first_line = layout.heading_line;

	if (layout.score < 2 && given_columns == NULL) {
		/* A line that is endless, or no text, is the better thing to name. */
		char *line;

		if (source_next(source, &line, sheet->problem) == SOURCE_FAILED)
			return false;
		return FAIL(
			sheet->problem,
			"%s has no row with two known headings, such as min,esn,a_key or imsi,k,opc; "
			"use --map 'HEADING=column', or --columns if it has no headings",
			sheet->name);
	}
	if (given_columns != NULL) {
		first_line = layout.score >= 2 ? layout.heading_line + 1 : 1;
		if (layout.score < 2)
			layout = find_layout(sheet, source_peek(source), true);
		if (!set_given_columns(sheet, given_columns))
			return false;
	}
	struct record *record = new_record(layout.separator);
	bool ok = read_records(source, sheet, record, first_line);

	free_record(record);
	return ok;
}
