/* Reading the rows of an import's chunk; common/control/control.h has the format. */
#ifndef ACD_ADMIN_PROVISION_UPLOADED_ROWS_H
#define ACD_ADMIN_PROVISION_UPLOADED_ROWS_H

#include "common/control/columns.h"
#include "common/control/control.h"
#include "libauth/buffer.h"

/* It holds keys: wipe it. */
struct chunk {
	char text[IMPORT_CHUNK_MAX + 1];
	char *rest;
	enum column order[COLUMN_END];
	size_t column_count;
	bool is_stock; /* none of its columns is a name */
};

/* False if it is too long, or its first line is not a list of columns. */
bool chunk_open(struct chunk *chunk, struct buffer text);

/* The next row; its cells point into the chunk. False after the last. */
bool chunk_next(struct chunk *chunk, uint64_t *line, struct cells *cells);

#endif
