/* acctl export: everything but the secrets, as CSV that a spreadsheet leaves alone. */
#include <string.h>

#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

/* ="..." is text to a spreadsheet: no zeros are dropped, and nothing in it is run as a formula. */
static void
print_cell(const json_t *value)
{
	struct value_text text = value_format(value);

	if (json_is_null(value) || (json_is_array(value) && json_array_size(value) == 0))
		return;
	if (json_is_number(value) || json_is_boolean(value) ||
	    strspn(text.text, "abcdefghijklmnopqrstuvwxyz") == strlen(text.text)) {
		fputs(text.text, stdout);
		return;
	}
	fputs("\"=\"\"", stdout);
	for (const char *c = text.text; *c != '\0'; c++)
		fputs(*c == '"' ? "\"\"\"\"" : (char[]){ *c, '\0' }, stdout);
	fputs("\"\"\"", stdout);
}

static void
print_line(json_t *subscriber, bool is_heading)
{
	for (void *at = json_object_iter(subscriber); at != NULL;) {
		if (is_heading)
			fputs(json_object_iter_key(at), stdout);
		else
			print_cell(json_object_iter_value(at));
		at = json_object_iter_next(subscriber, at);
		fputs(at != NULL ? "," : "\r\n", stdout);
	}
}

static void
print_subscriber(void *context, json_t *subscriber)
{
	bool *has_heading = context;

	if (!*has_heading)
		print_line(subscriber, true);
	*has_heading = true;
	print_line(subscriber, false);
}

bool
run_export(struct invocation *invocation)
{
	bool has_heading = false;

	if (wants_json(invocation))
		return run_list(invocation);
	json_t *result = ask_for_items(invocation, "list", NULL, print_subscriber, &has_heading);

	json_decref(result);
	return result != NULL;
}
