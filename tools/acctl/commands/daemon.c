/* The commands about acd itself. */
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

bool
run_status(struct invocation *invocation)
{
	static const char *const keys[] = { "name", "connections", "requests", NULL };
	json_t *status = ask(invocation, "status", NULL);
	const json_t *peers = json_object_get(status, "peers");
	struct table table = { .keys = keys };

	if (status == NULL || wants_json(invocation))
		return report(invocation, status, "%s", "");
	print_members(status);
	putchar('\n');
	for (size_t i = 0; i < json_array_size(peers); i++)
		table_add(&table, json_array_get(peers, i));
	table_finish(&table, true);
	json_decref(status);
	return true;
}

bool
run_reload(struct invocation *invocation)
{
	return report(invocation, ask(invocation, "reload", NULL),
		      "The new configuration is in force.");
}
