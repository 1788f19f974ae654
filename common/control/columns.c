#include "common/control/columns.h"

#include <string.h>

const struct column_text columns[COLUMN_END] = {
#define X(NAME, name, is_secret, help) { (name), (is_secret), (help) },
	COLUMNS(X)
#undef X
};

enum column
column_by_name(const char *name)
{
	enum column column = 0;

	while (column < COLUMN_END && strcmp(columns[column].name, name) != 0)
		column++;
	return column;
}
