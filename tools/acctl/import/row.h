/* One row being worked out, for cells.c and rows.c. */
#ifndef TOOLS_ACCTL_IMPORT_ROW_H
#define TOOLS_ACCTL_IMPORT_ROW_H

#include "tools/acctl/import/sheet.h"

#define REWRITTEN_MAX (sizeof(HEX_PREFIX) + CELL_MAX)

struct row {
	struct sheet *sheet;
	uint64_t line;
	const char *values[COLUMN_IGNORED];
	bool a_key_is_decimal;
	unsigned esn_cells, doubtful_esn_cells;
	struct problem cause;

	/* For values that have to be rewritten. They may be keys. */
	size_t used;
	char rewritten[2 * COLUMN_IGNORED][REWRITTEN_MAX];
};

/* Puts the value in the row as acd reads it. False, with the row's cause, if it is bad. */
bool row_read_cell(struct row *row, const struct heading *heading, char *raw);

/* For what takes more than one cell. */
bool row_complete_cells(struct row *row);

void row_warn(const struct row *row, const char *kind, const char *text);

#endif
