/* What every format of file comes down to: headed columns, and rows of cells. */
#ifndef TOOLS_ACCTL_IMPORT_SHEET_H
#define TOOLS_ACCTL_IMPORT_SHEET_H

#include "common/control/columns.h"
#include "common/control/control.h"
#include "common/problem.h"
#include "tools/acctl/import/source.h"
#include "tools/acctl/import/transport.h"

#define SHEET_MAX_COLUMNS 256

/* Besides enum column: the A-key's check digits on their own, and a column that is skipped. */
enum {
	COLUMN_CHECKSUM = COLUMN_END,
	COLUMN_SKIPPED,
};

struct heading {
	unsigned column;
	enum {
		ANY_BASE,
		DECIMAL,
		HEXADECIMAL,
	} base; /* as in "ESN (dec)" */
	bool is_encrypted;
};

struct sheet {
	const char *name;
	const json_t *mappings;      /* the operator's "HEADING=column" */
	struct transport *transport; /* NULL without a transport key */
	bool allows_short_imsi, skips_unusable, is_said_to_be_stock;

	struct heading headings[SHEET_MAX_COLUMNS];
	size_t width;
	bool has_names; /* some column is a MIN, an IMSI or an NAI */

	/* Takes a row, or with a `cause` a bad one. False stops the reading, with `problem` set. */
	bool (*take)(void *context, uint64_t line, const struct cells *cells, const char *cause);
	void *context;
	struct problem *problem;
};

/* headings.c */
struct heading heading_of(const struct sheet *sheet, const char *name);

/* Settles the columns, and names the skipped ones on standard error. */
bool sheet_set_headings(struct sheet *sheet, char *const names[], size_t count);

/* cells.c: undoes what spreadsheets and people do to a value, in place. */
char *cell_tidy(char *text);

/* Hands a row on; one that is empty is passed over. The cells are changed in place. */
bool sheet_add_row(struct sheet *sheet, uint64_t line, char *texts[], size_t count);

/* The formats. Each reads all of its input into the sheet. */
bool read_delimited(struct source *source, struct sheet *sheet, const char *given_columns);

bool is_vendor_file(struct buffer start);
bool read_vendor_file(struct source *source, struct sheet *sheet);

bool is_hostapd_file(struct buffer start);
bool read_hostapd_file(struct source *source, struct sheet *sheet);

bool is_sqlite_file(struct buffer start);
bool read_osmo_hlr(const char *path, struct sheet *sheet);

#endif
