/* Printing results: aligned for people, or JSON for scripts. */
#ifndef TOOLS_ACCTL_OUTPUT_H
#define TOOLS_ACCTL_OUTPUT_H

#include "common/control/control.h"

#define TABLE_MAX_COLUMNS 16

struct value_text {
	char text[320];
};

/* A value for people: "-" for null, "yes" or "no", an array's items with spaces between. */
struct value_text value_format(const json_t *value);

/* The first name that the object has: its MIN, IMSI or NAI. */
struct value_text name_of(const json_t *object);

void print_json(const json_t *value);

/* On standard error; see common/control/warnings.h. `file` may be NULL. */
void print_warnings(const json_t *warnings, const char *file);

/* One aligned line for each member that is not null, an object, or an array of objects. */
void print_members(json_t *object);

/* Wraps the text to the width of a page, indenting every line. */
void print_paragraph(int indent, const char *text);

/* Objects, as they arrive. Columns are sized by the first thousand, so memory stays flat. */
struct table {
	const char *const *keys; /* ends with NULL */
	enum {
		TABLE_ALIGNED,
		TABLE_JSON_ARRAY,
		TABLE_JSON_LINES,
	} form;
	bool is_live; /* print each row at once */

	json_t *held;
	size_t count;
	int widths[TABLE_MAX_COLUMNS];
	bool has_heading;
};

/* Fit to be a client's on_item. */
void table_add(void *context, json_t *row);

/* Fit to be its on_data: whole lines, of JSON or else of the keys' values with tabs between. */
void table_add_lines(void *table, char *lines, size_t length);

/*
 * If the rows are not `complete`, a JSON array is left unclosed, so no script can take it as whole.
 */
void table_finish(struct table *table, bool complete);

/* Redraws a progress bar on standard error, if that is a terminal. */
void progress_show(const char *label, uint64_t done, uint64_t total);
void progress_clear(void);

#endif
