#include "common/control/warnings.h"

#include <string.h>

#define LINES_KEPT 10

static json_t *
warning_of(json_t *warnings, const char *kind, const char *text)
{
	size_t at = 0;

	while (at < json_array_size(warnings) &&
	       strcmp(json_text(json_array_get(warnings, at), "text"), text) != 0)
		at++;
	if (at == json_array_size(warnings))
		json_array_append_new(warnings, json_pack("{ss ss si s[]}", "kind", kind, "text",
							  text, "count", 0, "lines"));
	return json_array_get(warnings, at);
}

void
warnings_add(json_t *warnings, const char *kind, const char *text, uint64_t line)
{
	json_t *warning = warning_of(warnings, kind, text);
	json_int_t count = json_count(warning, "count");

	if (line == 0)
		return;
	json_integer_set(json_object_get(warning, "count"), count + 1);
	if (count < LINES_KEPT)
		json_array_append_new(json_object_get(warning, "lines"),
				      json_integer((json_int_t)line));
}
