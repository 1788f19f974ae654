/* Reads one part of an import, as acctl uploads it; common/control/control.h has the format. */
#ifndef ACD_ADMIN_BULK_UPLOADED_ROWS_H
#define ACD_ADMIN_BULK_UPLOADED_ROWS_H

#include "acd/admin/bulk/staging.h"
#include "common/control/columns.h"
#include "common/control/control.h"
#include "libauth/buffer.h"

/* It holds keys: wipe it. */
struct uploaded_rows {
	char text[UPLOAD_PART_MAX + 1];
	char *rest;
	enum column order[COLUMN_END];
	size_t column_count;
	bool is_stock; /* none of its columns is a name */
};

/* False if it is too long, or its first line is not a list of columns. */
bool uploaded_rows_open(struct uploaded_rows *rows, struct buffer text);

/* The next row; its cells point into the rows. False after the last. */
bool uploaded_rows_next(struct uploaded_rows *rows, uint64_t *line, struct cells *cells);

/* A whole command: hands the rows of the request to `take`, once the store has room for them. */
enum step uploaded_rows_take(struct call *call, const struct staging_kind *kind,
			     void (*take)(struct call *call, struct staging *staging,
					  struct uploaded_rows *rows, struct buffer text));

#endif
