#include "common/control/control.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/printable.h"

static void *
must_allocate(size_t size)
{
	return must(malloc(size));
}

void
control_init_json(void)
{
	json_set_alloc_funcs(must_allocate, wipe_and_free);
}

json_t *
json_printable(const char *text)
{
	char safe[2048];

	if (text == NULL || text[0] == '\0')
		return json_null();
	printable_copy(safe, sizeof(safe), text, strlen(text));
	return json_string(safe);
}

struct line_name
line_name(uint64_t line)
{
	unsigned sheet = (unsigned)(line >> LINE_BITS);
	struct line_name name;

	if (sheet > 0)
		snprintf(name.text, sizeof(name.text), "sheet %u, line %u", sheet + 1,
			 (unsigned)line);
	else
		snprintf(name.text, sizeof(name.text), "line %u", (unsigned)line);
	return name;
}
