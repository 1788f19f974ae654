#include "acd/admin/provision/uploaded_rows.h"

#include "libauth/text.h"

bool
chunk_open(struct chunk *chunk, struct buffer text)
{
	size_t length = text.length;

	if (text.failed || length > IMPORT_CHUNK_MAX)
		return false;
	buffer_get(&text, chunk->text, length);
	chunk->text[length] = '\0';
	chunk->rest = chunk->text;
	chunk->column_count = 0;
	chunk->is_stock = true;
	for (char *header = strsep(&chunk->rest, "\n"); header != NULL;) {
		enum column column = column_by_name(strsep(&header, "\t"));

		if (column == COLUMN_END || chunk->column_count == COLUMN_END)
			return false;
		chunk->order[chunk->column_count++] = column;
		chunk->is_stock &= !column_is_name(column);
	}
	return true;
}

bool
chunk_next(struct chunk *chunk, uint64_t *line, struct cells *cells)
{
	char *row = strsep(&chunk->rest, "\n");

	if (row == NULL || row[0] == '\0')
		return false;
	const char *number = strsep(&row, "\t");

	number_parse(number, strlen(number), 10, line);
	*cells = (struct cells){ 0 };
	for (size_t i = 0; i < chunk->column_count && row != NULL; i++) {
		const char *text = strsep(&row, "\t");

		cells->text[chunk->order[i]] = text[0] != '\0' ? text : NULL;
	}
	return true;
}
