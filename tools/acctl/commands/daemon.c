/* The commands about acd itself. */
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

static void
print_list(const json_t *list, const char *const keys[])
{
	struct table table = { .keys = keys };

	putchar('\n');
	for (size_t i = 0; i < json_array_size(list); i++)
		table_add(&table, json_array_get(list, i));
	table_finish(&table, true);
}

bool
run_status(struct invocation *invocation)
{
	static const char *const peer_keys[] = { "name", "connections", "requests", NULL };
	static const char *const association_keys[] = { "peer",      "address", "port",
							"opened_by", "state",   NULL };
	json_t *status = ask(invocation, "status", NULL);

	if (status == NULL || wants_json(invocation))
		return report(invocation, status, "%s", "");
	json_t *associations = json_incref(json_object_get(status, "associations"));

	json_object_del(status, "associations");
	print_members(status);
	print_list(json_object_get(status, "peers"), peer_keys);
	if (json_array_size(associations) > 0)
		print_list(associations, association_keys);
	json_decref(associations);
	json_decref(status);
	return true;
}

bool
run_reload(struct invocation *invocation)
{
	return report(invocation, ask(invocation, "reload", NULL),
		      "The new configuration is in force.");
}
