/* One record of separated values, which can run over several lines inside quotes. */
#ifndef TOOLS_ACCTL_IMPORT_FORMATS_CSV_RECORD_H
#define TOOLS_ACCTL_IMPORT_FORMATS_CSV_RECORD_H

#include <csv.h>

#include "tools/acctl/import/sheet.h"

#define MAX_RECORD ((size_t)2 * SOURCE_MAX_LINE)

struct record {
	struct csv_parser parser;
	char separator;
	char space[MAX_RECORD + SHEET_MAX_COLUMNS];
	struct buffer text;
	char *cells[SHEET_MAX_COLUMNS];
	size_t count, fed;
	bool is_whole;
};

struct record *record_new(char separator);
void record_free(struct record *record);
void record_clear(struct record *record);

/* Takes a line, without its end. False if the record has grown too large. */
bool record_feed(struct record *record, const void *line, size_t length);

#endif
