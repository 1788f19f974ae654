/* The commands about acd itself. */
#include "common/programs.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

/* Only acd knows the store's format, so it does this itself, and says what went wrong. */
bool
run_init(struct invocation *invocation)
{
	const char *file = config_file(invocation);
	pid_t pid;

	return program_start((const char *const[]){ "acd", "--init", "-c", file, NULL }, &pid,
			     &invocation->problem) &&
	       program_wait(pid) == 0 &&
	       report(invocation, json_pack("{sb}", "created", true),
		      "The store and its master key are ready. Keep a copy of the key somewhere safe: "
		      "nothing\nopens the store without it. Start acd with: acd -c %s",
		      file);
}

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
