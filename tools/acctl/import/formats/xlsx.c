/* Excel's workbooks (ECMA-376). Every sheet is read, and each has headings of its own. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "libauth/text.h"
#include "tools/acctl/import/formats/formats.h"
#include "tools/acctl/import/formats/xlsx_parts.h"

#define MAX_FILE (256U << 20)
#define MAX_STRINGS (512U << 20)
#define MAX_ROW ((size_t)2 * SOURCE_MAX_LINE)
#define FIRST_INEXACT 1e15
#define SHEETS "xl/worksheets/"

/* A run of octets that may be keys. */
struct heap {
	char *octets;
	size_t length, capacity;
};

enum cell_kind {
	CELL_TEXT,
	CELL_SHARED,
	CELL_NUMBER,
	CELL_INEXACT,
	CELL_UNCALCULATED,
};

struct workbook {
	struct sheet *sheet;
	bool has_headings, has_failed_on_a_row;

	/* The texts that cells share, each with its NUL. */
	struct heap strings;
	uint32_t *starts;
	size_t string_count, start_capacity;
	bool is_in_value, is_phonetic;

	/* The row that is being read. */
	uint64_t sheet_number, row;
	size_t column, count;
	char space[MAX_ROW], *cells[SHEET_MAX_COLUMNS];
	uint8_t kinds[SHEET_MAX_COLUMNS]; /* enum cell_kind */
	struct buffer texts;

	/* And its cell. */
	enum cell_kind kind;
	bool has_formula;
	char value_space[SOURCE_MAX_LINE];
	struct buffer value;
};

/* False past `limit`. */
static bool
heap_add(struct heap *heap, struct buffer more, size_t limit)
{
	if (heap->length + more.length > limit)
		return false;
	if (heap->length + more.length > heap->capacity) {
		heap->capacity = 2 * (heap->length + more.length);
		heap->octets = must(wipe_and_reallocate(heap->octets, heap->capacity));
	}
	if (more.length > 0)
		memcpy(heap->octets + heap->length, more.data, more.length);
	heap->length += more.length;
	return true;
}

static bool
is(const char *name, const char *wanted)
{
	return strcmp(name, wanted) == 0;
}

static void
begin_row(struct workbook *book, const char *number)
{
	uint64_t row;

	/* No two rows may have one number, by which acd tells them apart. */
	book->row = number_parse(number, strlen(number), 10, &row) && row > book->row &&
				    row <= INT32_MAX
			    ? row
			    : book->row + 1;
	book->column = book->count = 0;
	book->texts = buffer_writing(book->space, sizeof(book->space));
	buffer_put_u8(&book->texts, 0);
}

/* Columns count from 1, as "A". */
static void
begin_cell(struct workbook *book, const char *address, const char *type)
{
	size_t column = 0;

	for (; *address >= 'A' && *address <= 'Z' && column <= SHEET_MAX_COLUMNS; address++)
		column = column * 26 + (size_t)(*address - 'A' + 1);
	book->column = column > 0 ? column : book->column + 1;
	book->kind = is(type, "s")                   ? CELL_SHARED
		     : is(type, "") || is(type, "n") ? CELL_NUMBER
						     : CELL_TEXT;
	book->has_formula = false;
}

static bool
on_start(void *context, const char *name, const char **attributes)
{
	struct workbook *book = context;

	if (is(name, "row"))
		begin_row(book, xml_attribute(attributes, "r"));
	if (is(name, "c"))
		begin_cell(book, xml_attribute(attributes, "r"), xml_attribute(attributes, "t"));
	if (is(name, "c") || is(name, "si"))
		book->value = buffer_writing(book->value_space, sizeof(book->value_space));
	book->has_formula |= is(name, "f");
	book->is_phonetic |= is(name, "rPh");
	book->is_in_value = (is(name, "v") || is(name, "t")) && !book->is_phonetic;
	return true;
}

static bool
on_text(void *context, struct buffer text)
{
	struct workbook *book = context;

	if (book->is_in_value)
		buffer_append(&book->value, text);
	return true;
}

static bool
end_value(struct workbook *book)
{
	buffer_put_u8(&book->value, 0);
	return !book->value.failed ||
	       FAIL(book->sheet->problem, "a cell is longer than %d characters",
		    SOURCE_MAX_LINE - 1);
}

static bool
end_string(struct workbook *book)
{
	GROW(book->starts, book->start_capacity, book->string_count + 1);
	book->starts[book->string_count++] = (uint32_t)book->strings.length;
	return end_value(book) && (heap_add(&book->strings, book->value,
					    MAX_STRINGS - book->string_count * sizeof(uint32_t)) ||
				   FAIL(book->sheet->problem, "it has more than 512 MiB of text"));
}

/* NULL if it names a string that is not there. */
static const char *
text_of_cell(struct workbook *book)
{
	char *text = book->value_space, *end;
	uint64_t index;

	if (text[0] == '\0') {
		book->kind = book->has_formula && book->kind == CELL_NUMBER ? CELL_UNCALCULATED
									    : CELL_TEXT;
		return book->kind == CELL_TEXT ? "" : "=";
	}
	if (book->kind == CELL_SHARED)
		return number_parse(text, strlen(text), 10, &index) && index < book->string_count
			       ? book->strings.octets + book->starts[index]
			       : NULL;
	if (book->kind != CELL_NUMBER)
		return text;
	double number = strtod(text, &end);

	if (*end == '\0' && number >= 0 && number < FIRST_INEXACT && number == floor(number))
		snprintf(text, sizeof(book->value_space), "%.0f", number);
	else
		book->kind = CELL_INEXACT;
	return text;
}

static bool
end_cell(struct workbook *book)
{
	struct problem *problem = book->sheet->problem;

	if (!end_value(book))
		return false;
	const char *text = text_of_cell(book);

	if (text != NULL && text[0] == '\0')
		return true;
	if (text == NULL || book->column <= book->count || book->texts.end == NULL)
		return FAIL(problem, "it is damaged in row %" PRIu64, book->row);
	if (book->column > SHEET_MAX_COLUMNS || strlen(text) >= book->texts.room)
		return FAIL(problem, "row %" PRIu64 " has over %d columns or %zu characters",
			    book->row, SHEET_MAX_COLUMNS, MAX_ROW);
	for (; book->count < book->column; book->count++) {
		book->cells[book->count] = book->space;
		book->kinds[book->count] = CELL_TEXT;
	}
	book->cells[book->count - 1] = (char *)book->texts.end;
	book->kinds[book->count - 1] = (uint8_t)book->kind;
	buffer_put(&book->texts, text, strlen(text) + 1);
	return true;
}

/* NULL if the cell can be trusted. */
static const char *
doubt_of(const struct workbook *book, size_t at)
{
	unsigned column = book->sheet->headings[at].column;
	bool has_lost_zeros = column == COLUMN_IMSI && book->cells[at][0] == '1' &&
			      !book->sheet->allows_short_imsi;

	if (column >= COLUMN_IGNORED || column_is_note(column))
		return NULL;
	if (book->kinds[at] == CELL_UNCALCULATED)
		return "is a formula that has not been worked out; open the workbook and save it";
	if (book->kinds[at] == CELL_INEXACT)
		return "is a number, and a spreadsheet keeps only 15 digits; format the column as text, and enter it again";
	if (book->kinds[at] == CELL_NUMBER && (column_is_secret(column) || has_lost_zeros))
		return "is a number, so any leading zeros are lost; format the column as text, and enter it again";
	return NULL;
}

static bool
take_row(struct workbook *book, uint64_t line)
{
	struct sheet *sheet = book->sheet;
	struct problem cause;

	for (size_t i = 0; i < book->count && i < sheet->width; i++) {
		const char letters[] = { (char)('A' + i / 26 - 1), (char)('A' + i % 26), '\0' };

		if (doubt_of(book, i) == NULL)
			continue;
		problem_set(&cause, "%s: the cell %s%" PRIu64 " %s",
			    column_name(sheet->headings[i].column), letters + (i < 26), book->row,
			    doubt_of(book, i));
		return sheet->take(sheet->context, line, NULL, cause.text);
	}
	return sheet_add_row(sheet, line, book->cells, book->count);
}

/* As one line, with tabs between its cells. */
static bool
pass_over_row(struct workbook *book, uint64_t line)
{
	for (size_t i = 1; i + 1 < book->texts.length; i++)
		book->space[i] = (char)(book->space[i] != '\0' ? book->space[i] : '\t');
	return sheet_pass_over(book->sheet, line, book->space + 1);
}

static bool
end_row(struct workbook *book)
{
	struct sheet *sheet = book->sheet;
	uint64_t line = book->sheet_number << LINE_BITS | book->row;
	bool ok = true;

	if (book->has_headings ? begins_another_table(sheet, line, book->cells, book->count)
			       : is_row_of_headings(sheet, book->cells, book->count)) {
		book->has_headings = true;
		for (size_t i = 0; i < book->count; i++)
			book->cells[i] = cell_tidy(book->cells[i]);
		ok = sheet->has_fixed_headings ||
		     sheet_set_headings(sheet, book->cells, book->count);
	} else if (book->count > 0) {
		ok = book->has_headings || sheet->has_fixed_headings ? take_row(book, line)
								     : pass_over_row(book, line);
	}
	book->count = 0;
	book->texts = (struct buffer){ 0 };
	book->has_failed_on_a_row = !ok;
	return ok;
}

static bool
on_end(void *context, const char *name)
{
	struct workbook *book = context;

	book->is_in_value = false;
	book->is_phonetic &= !is(name, "rPh");
	return is(name, "c")     ? end_cell(book)
	       : is(name, "row") ? end_row(book)
				 : !is(name, "si") || end_string(book);
}

static bool
is_worksheet(const char *name)
{
	return name != NULL && strncmp(name, SHEETS, strlen(SHEETS)) == 0 &&
	       strchr(name + strlen(SHEETS), '/') == NULL && strstr(name, ".xml") != NULL;
}

static bool
read_sheets(struct workbook *book, zip_t *archive)
{
	struct xml_reader reader = { on_start, on_end, on_text, book, book->sheet->problem, 0 };
	zip_int64_t strings = zip_name_locate(archive, "xl/sharedStrings.xml", ZIP_FL_NOCASE);

	if (strings >= 0 && !xlsx_read_part(archive, (zip_uint64_t)strings, &reader))
		return false;
	for (zip_uint64_t i = 0; i < (zip_uint64_t)zip_get_num_entries(archive, 0); i++) {
		if (!is_worksheet(zip_get_name(archive, i, 0)))
			continue;
		book->has_headings = false;
		book->row = 0;
		if (!xlsx_read_part(archive, i, &reader))
			return false;
		book->sheet_number++;
	}
	return true;
}

static bool
read_archive(struct sheet *sheet, const struct heap *file)
{
	zip_source_t *source = must(zip_source_buffer_create(file->octets, file->length, 0, NULL));
	zip_t *archive = zip_open_from_source(source, ZIP_RDONLY, NULL);
	struct workbook *book = NEW(struct workbook);

	book->sheet = sheet;
	bool ok = archive == NULL || read_sheets(book, archive);

	if (!ok && !book->has_failed_on_a_row)
		problem_set(sheet->problem, "%s: %s", sheet->name, sheet->problem->text);
	if (ok && book->sheet_number == 0)
		ok = FAIL(sheet->problem,
			  "%s is a zip archive, but no whole .xlsx workbook; save the sheet as CSV",
			  sheet->name);
	if (archive != NULL)
		zip_discard(archive);
	else
		zip_source_free(source);
	wipe_and_free(book->strings.octets);
	free(book->starts);
	wipe_and_free(book);
	return ok && (sheet->width > 0 || refuse_for_want_of_headings(sheet));
}

bool
read_workbook(struct source *source, struct sheet *sheet)
{
	struct heap file = { 0 };
	struct buffer part;
	enum source_line got;

	while ((got = source_next_part(source, &part, sheet->problem)) == SOURCE_LINE &&
	       heap_add(&file, part, MAX_FILE))
		continue;
	if (got == SOURCE_LINE)
		problem_set(sheet->problem,
			    "%s is a workbook of more than 256 MiB; save the sheet as CSV",
			    sheet->name);
	bool ok =
		got == SOURCE_END &&
		(sheet->given_columns == NULL || sheet_fix_headings(sheet, sheet->given_columns)) &&
		read_archive(sheet, &file);

	wipe_and_free(file.octets);
	return ok;
}
