/* The commands on the whole store. */
#include <fcntl.h>

#include "common/command_line/programs.h"
#include "common/files.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

const struct cli_option restore_options[] = {
	{ .name = "old-key",
	  .value = "FILE",
	  .help = "the master key of a backup from before a rotation" },
	{ 0 },
};

/* Only acd knows the store's format, so it does these itself, and says how they went. */
static bool
run_acd(struct invocation *invocation, const char *task)
{
	const char *argv[10] = { "acd", task, "-c", config_file(invocation) }, **next = &argv[4];
	pid_t pid;

	if (invocation->argument_count > 0) {
		*next++ = "--backup";
		*next++ = invocation->arguments[0];
	}
	if (option_is_set(invocation, "old-key")) {
		*next++ = "--old-key";
		*next++ = option_text(invocation, "old-key");
	}
	if (wants_json(invocation))
		*next = "--json";
	return program_start(argv, &pid, &invocation->problem) && program_wait(pid) == 0;
}

bool
run_init(struct invocation *invocation)
{
	return run_acd(invocation, "--init") &&
	       report(invocation, json_pack("{sb}", "created", true),
		      "The store and its master key are ready. Keep a copy of the key somewhere safe:\n"
		      "nothing opens the store, or a backup, without it.");
}

bool
run_verify(struct invocation *invocation)
{
	return run_acd(invocation, "--verify");
}

bool
run_restore(struct invocation *invocation)
{
	return run_acd(invocation, "--restore");
}

static void
write_part(void *file, char *octets, size_t length)
{
	fwrite(octets, 1, length, file);
	/* One great flush at the end would hold up acd's own commits, on the same disk. */
	sync_file_range(fileno(file), 0, 0, SYNC_FILE_RANGE_WRITE);
}

bool
run_backup(struct invocation *invocation)
{
	struct control_client client = { 0 };
	struct new_file file;

	if (!new_file_begin(&file, invocation->arguments[0], &invocation->problem))
		return false;
	client.on_data = write_part;
	client.context = file.stream;
	json_t *result = ask_with(invocation, &client, "backup", NULL);

	if (result != NULL && !new_file_finish(&file, &invocation->problem)) {
		json_decref(result);
		result = NULL;
	}
	new_file_abandon(&file);
	return report(invocation, result,
		      "%lld subscribers are backed up. Only the present master key opens it.",
		      json_count(result, "subscribers"));
}

bool
run_rotate_master(struct invocation *invocation)
{
	struct control_client client = { 0 };
	json_t *result = ask_with(invocation, &client, "rotate-master", NULL);
	const char *old = json_text(result, "old_key_file");

	if (result == NULL && strcmp(client.code, CODE_KEY_IS_NOT_A_FILE) == 0) {
		invocation->problem.text[0] = '\0';
		return run_acd(invocation, "--rotate-credential");
	}
	return report(invocation, result,
		      "The master key is changed. Older backups still need the old one%s%s.",
		      old != NULL ? ", which is now\n" : "", old != NULL ? old : "");
}

static void
show_resealing(void *context, json_int_t left)
{
	json_int_t *total = context;

	*total = left > *total ? left : *total;
	progress_show("sealing", (uint64_t)(*total - left), (uint64_t)*total);
}

bool
run_rotate_data(struct invocation *invocation)
{
	json_int_t total = 1;
	json_t *result = ask_with(
		invocation,
		&(struct control_client){ .on_progress = show_resealing, .context = &total },
		"rotate-data", NULL);

	progress_clear();
	return report(invocation, result, "Every record is sealed under a new data key.");
}

bool
run_audit_keys(struct invocation *invocation)
{
	static const char *const keys[] = { "subscriber", "problem", "detail", NULL };

	return ask_for_table(invocation, "audit-keys", keys);
}
