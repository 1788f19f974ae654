/*
 * What every format of file comes down to: headed columns, and rows of cells. Each line is
 * imported, refused, or accounted for, and so is each column.
 */
#ifndef TOOLS_ACCTL_IMPORT_SHEET_H
#define TOOLS_ACCTL_IMPORT_SHEET_H

#include "common/control/columns.h"
#include "common/control/control.h"
#include "common/problem.h"
#include "tools/acctl/import/source.h"
#include "tools/acctl/import/transport.h"

#define SHEET_MAX_COLUMNS 256
#define SHOWN_NAME_LENGTH 40
#define DIGITS "0123456789"
#define HEX_DIGITS "0123456789abcdefABCDEF"

/* Besides enum column. */
enum {
	COLUMN_CHECKSUM = COLUMN_END, /* the A-key's check digits on their own */
	COLUMN_OP_OR_OPC,
	COLUMN_OP_TYPE,   /* which of those two the row has */
	COLUMN_STATE,     /* active or not */
	COLUMN_ATTRIBUTE, /* of RADIUS: what kind of secret the row has */
	COLUMN_IGNORED,   /* known to be nothing that acd keeps */
	COLUMN_UNKNOWN,
};

enum base {
	ANY_BASE,
	DECIMAL,
	HEXADECIMAL,
	BASE_BY_SHAPE, /* an SQN of 12 characters that begin with 0, or with a letter, is
			  hexadecimal */
};

struct heading {
	unsigned column;
	enum base base; /* as in "ESN (dec)" */
	bool is_encrypted;
	char name[SHOWN_NAME_LENGTH + 1]; /* safe to show */
};

/* What only shows over many rows. */
struct trend {
	uint64_t rows, odd_rows;
	uint64_t first_hash;
};

struct sheet {
	const char *name;

	/* What the operator has said. */
	const json_t *mappings;      /* "HEADING=column" */
	const char *given_columns;   /* NULL if the file is to name them */
	struct transport *transport; /* NULL without a transport key */
	const char *op, *algorithm;  /* for all rows; the file's header may fill these in */
	bool allows_short_imsi, skips_unusable, is_said_to_be_stock;
	bool wants_only_names; /* it is read as a list of subscribers */

	/* What the file has said. */
	const struct format *format,
		*dialect; /* by its start, and by its headings; see formats.h */
	struct heading headings[SHEET_MAX_COLUMNS];
	size_t width;
	bool has_names; /* some column is a MIN, an IMSI or an NAI */
	bool has_fixed_headings, has_rows;
	char header_op[2 * AKA_MAX_KEY_LENGTH + 1];
	struct trend ops, opcs, meids, iccids;

	/* The account of it; see account.h. */
	json_t *columns, *skipped, *warnings;
	uint64_t left_out;

	/* Takes a row, or with a `cause` a bad one. False stops the reading, with `problem` set. */
	bool (*take)(void *context, uint64_t line, const struct cells *cells, const char *cause);
	void *context;
	struct problem *problem;
};

/* headings.c: these two take the columns above too. */
const char *column_name(unsigned column);
bool column_is_secret(unsigned column);

struct heading heading_of(const struct sheet *sheet, const char *name);

/* How many of these would be read as headings. `*known` counts those that are ignored too. */
size_t headings_score(const struct sheet *sheet, char *const names[], size_t count, size_t *known);

/* Begins a table, and names on standard error the columns that it skips. */
bool sheet_set_headings(struct sheet *sheet, char *const names[], size_t count);

/* The same for a format that has no headings, or an operator who gave them: like "imsi,k,,opc". */
bool sheet_fix_headings(struct sheet *sheet, const char *list);

/* tidy.c: undoes what spreadsheets and people do to a value, in place. */
char *cell_tidy(char *text);

/* The same, but it leaves letters as they are. */
char *cell_unwrap(char *text);

/* rows.c: hands a row on; one that is empty is passed over. The cells are changed in place. */
bool sheet_add_row(struct sheet *sheet, uint64_t line, char *texts[], size_t count);

/* For a subscriber that acd cannot serve: it is a bad row, unless the operator has said otherwise.
 */
bool sheet_leave_out(struct sheet *sheet, uint64_t line, const char *cause);

/* After the last row. */
void sheet_review(struct sheet *sheet);

/* lines.c: whether some value is too long a number to be a word of a title. */
bool looks_like_data(const char *text);

/* How many known ones make a row of headings. */
size_t headings_needed(const struct sheet *sheet);

bool is_row_of_headings(const struct sheet *sheet, char *const cells[], size_t count);

/* The same within a table, where an NAI and its password may be any words. */
bool begins_another_table(struct sheet *sheet, uint64_t line, char *const cells[], size_t count);

/* For a line that is no row. Above the table, it may give the OP or the algorithm of them all. */
bool sheet_pass_over(struct sheet *sheet, uint64_t line, const char *text);

#endif
