/* The kinds of file that import knows. */
#ifndef TOOLS_ACCTL_IMPORT_FORMATS_FORMATS_H
#define TOOLS_ACCTL_IMPORT_FORMATS_FORMATS_H

#include "tools/acctl/import/sheet.h"

/* A heading, folded to lower-case letters and digits. A '*' at its end stands for any rest. */
struct alias {
	const char *name;
	unsigned column;
};

struct format {
	const char *name;

	/* Either it is known by the start of the file, and is read or refused: */
	const char *magic;
	bool (*is)(struct buffer start);
	bool (*read)(struct source *source, struct sheet *sheet);
	const char *advice;

	/* or it is a dialect: a table of any format, which has all of these headings. */
	const char *marks;
	const struct alias *aliases;

	enum base sqn_base;
	const char *milenage_code; /* its word for Milenage, if its others are none of ours */
};

/* The list ends with one that has no name. */
extern const struct format formats[];

/* Tells the format, and reads all of the source into the sheet. */
bool format_read(struct source *source, struct sheet *sheet);

/* The rest is for the formats' own files. */

/* Offers the lines at the start of a file to `decides`, until it returns true with a verdict. */
bool any_line(struct buffer start, bool (*decides)(char *line, bool *verdict));

bool refuse_for_want_of_headings(const struct sheet *sheet);
bool is_clear_password(const char *radius_attribute);

bool is_vendor_file(struct buffer start), is_hostapd_file(struct buffer start),
	is_srsran_file(struct buffer start), is_users_file(struct buffer start),
	is_printed_table(struct buffer start), is_json(struct buffer start);

typedef bool format_reader(struct source *source, struct sheet *sheet);
format_reader read_delimited, read_printed_table, read_srsran_file, read_vendor_file,
	read_hostapd_file, read_users_file, read_json, read_workbook, read_osmo_hlr;

#endif
