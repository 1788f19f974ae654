#include "acd/admin/bulk/uploaded_rows.h"

#include "libauth/crypto/secret.h"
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

enum step
uploaded_rows_take(struct call *call, const struct staging_kind *kind,
		   void (*take)(struct call *call, struct staging *staging,
				struct uploaded_rows *rows, struct buffer text))
{
	struct staging *staging = staging_of(call, kind);
	const json_t *given = json_object_get(call->request, "rows");
	struct buffer text =
		given != NULL ? buffer_reading(json_string_value(given), json_string_length(given))
			      : call->data;
	struct uploaded_rows rows;

	if (staging == NULL)
		return STEP_FAILED;
	if (!store_has_room_for_bulk(call->service->store))
		return STEP_WAIT;
	bool is_readable = uploaded_rows_open(&rows, text);

	if (is_readable && staging->rows <= STAGING_MAX_ROWS)
		take(call, staging, &rows, text);
	SECRET_WIPE(rows);
	if (is_readable && staging->rows <= STAGING_MAX_ROWS)
		return STEP_DONE;
	staging->bad_rows++;
	if (is_readable)
		return REFUSE(call, "one %s takes at most %d rows", kind->name, STAGING_MAX_ROWS);
	return REFUSE(call, "acd cannot read these rows; are acd and acctl of one release?");
}
