#include "acd/admin/provision/uploaded_rows.h"

#include "libauth/text.h"

/* Like strsep(), which is slow to start on texts as short as cells. */
static char *
take_until(char **rest, char separator)
{
	char *text = *rest, *end = text != NULL ? strchrnul(text, separator) : NULL;

	*rest = end != NULL && *end != '\0' ? end + 1 : NULL;
	if (end != NULL)
		*end = '\0';
	return text;
}

bool
uploaded_rows_open(struct uploaded_rows *rows, struct buffer text)
{
	size_t length = text.length;

	if (text.failed || length > UPLOAD_PART_MAX)
		return false;
	buffer_get(&text, rows->text, length);
	rows->text[length] = '\0';
	rows->rest = rows->text;
	rows->column_count = 0;
	rows->is_stock = true;
	for (char *header = take_until(&rows->rest, '\n'); header != NULL;) {
		enum column column = column_by_name(take_until(&header, '\t'));

		if (column == COLUMN_END || rows->column_count == COLUMN_END)
			return false;
		rows->order[rows->column_count++] = column;
		rows->is_stock &= !column_is_name(column);
	}
	return true;
}

bool
uploaded_rows_next(struct uploaded_rows *rows, uint64_t *line, struct cells *cells)
{
	char *row = take_until(&rows->rest, '\n');

	if (row == NULL || row[0] == '\0')
		return false;
	const char *number = take_until(&row, '\t');

	number_parse(number, strlen(number), 10, line);
	*cells = (struct cells){ 0 };
	for (size_t i = 0; i < rows->column_count && row != NULL; i++) {
		const char *text = take_until(&row, '\t');

		cells->text[rows->order[i]] = text[0] != '\0' ? text : NULL;
	}
	return true;
}
