#include "tools/acctl/import/formats/csv_record.h"

#include "common/memory.h"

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
	char *cell = (char *)record->text.end;

	buffer_put(&record->text, data, length);
	buffer_put_u8(&record->text, 0);
	if (!record->text.failed)
		record->cells[record->count++] = cell;
}

static void
on_record_end(int terminator UNUSED, void *context)
{
	((struct record *)context)->is_whole = true;
}

void
record_clear(struct record *record)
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

struct record *
record_new(char separator)
{
	struct record *record = NEW(struct record);

	csv_init(&record->parser, CSV_REPALL_NL);
	csv_set_delim(&record->parser, (unsigned char)separator);
	csv_set_space_func(&record->parser, is_padding);
	csv_set_realloc_func(&record->parser, wipe_and_reallocate);
	csv_set_free_func(&record->parser, wipe_and_free);
	record->separator = separator;
	record_clear(record);
	return record;
}

void
record_free(struct record *record)
{
	csv_free(&record->parser);
	wipe_and_free(record);
}

/* libcsv looks at every octet by itself, which a line with no quote does not need. */
static void
split_plain_line(struct record *record, char *line, size_t length)
{
	for (char *end = line + length; length > 0 && line <= end;) {
		char *next = memchr(line, record->separator, (size_t)(end - line));

		next = next != NULL ? next : end;
		on_cell(line, (size_t)(next - line), record);
		line = next + 1;
	}
	record->is_whole = true;
}

bool
record_feed(struct record *record, const void *line, size_t length)
{
	bool is_plain = record->fed == 0 && memchr(line, '"', length) == NULL;

	record->fed += length + 1;
	if (record->fed > MAX_RECORD)
		return false;
	if (is_plain) {
		split_plain_line(record, (char *)line, length);
	} else {
		csv_parse(&record->parser, line, length, on_cell, on_record_end, record);
		csv_parse(&record->parser, "\n", 1, on_cell, on_record_end, record);
	}
	return !record->text.failed;
}
