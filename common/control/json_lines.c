#include "common/control/json_lines.h"

static int
append_text(const char *text, size_t length, void *out)
{
	return evbuffer_add(out, text, length);
}

void
put_json_line(struct evbuffer *out, json_t *value)
{
	json_dump_callback(value, append_text, out, JSON_COMPACT);
	evbuffer_add(out, "\n", 1);
	json_decref(value);
}
