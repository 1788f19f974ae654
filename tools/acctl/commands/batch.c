/* subscriber bar, unbar and delete: of one subscriber, or of all that a file or a filter names. */
#include <stdlib.h>

#include "common/memory.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/confirm.h"
#include "tools/acctl/import/account.h"
#include "tools/acctl/import/formats/formats.h"
#include "tools/acctl/import/upload.h"
#include "tools/acctl/output.h"

/* The rest of the list is for unbar and delete too. */
const struct cli_option bar_options[] = {
	{ .name = "reason", .value = "TEXT", .help = "why, to be kept with the bar" },
	{ .name = "file",
	  .value = "FILE",
	  .help = "all in this list of IDs, or in a file that import reads" },
	FILTER_OPTIONS,
	{ .name = "dry-run",
	  .letter = 'n',
	  .help = "list those that would change, and change none" },
	{ .name = "yes", .letter = 'y', .help = "at a terminal, change many without asking" },
	{ 0 },
};

struct batch {
	struct invocation *invocation;
	struct upload upload;
	struct source source;
	struct sheet sheet;
};

static bool
upload_file(struct batch *batch, const char *path)
{
	struct problem *problem = &batch->invocation->problem;

	if (!source_open_file(&batch->source, path, problem) ||
	    !source_begin(&batch->source, problem))
		return false;
	batch->sheet = (struct sheet){ .name = batch->source.name,
				       .wants_only_names = true,
				       .take = upload_row,
				       .context = &batch->upload,
				       .problem = problem };
	batch->upload.name = batch->source.name;
	account_begin(&batch->sheet);
	bool ok = format_read(&batch->source, &batch->sheet) && upload_check(&batch->upload);

	print_warnings(batch->sheet.warnings, batch->source.name);
	account_end(&batch->sheet);
	return ok;
}

static bool
choose(struct batch *batch, json_t *filters)
{
	struct invocation *invocation = batch->invocation;
	struct upload *upload = &batch->upload;
	struct cells cells = { 0 };

	if (json_object_size(filters) > 0)
		return client_order(&upload->client, "batch-select", json_incref(filters),
				    upload->problem);
	if (option_is_set(invocation, "file"))
		return upload_file(batch, option_text(invocation, "file"));
	/* It is only for a dry run that one subscriber comes this way. */
	json_t *shown =
		client_call(&upload->client, "show", id_argument(invocation), upload->problem);
	struct value_text id = name_of(shown);

	json_decref(shown);
	cells.text[COLUMN_NAI] = id.text;
	return shown != NULL && upload_row(upload, 1, &cells, NULL) && upload_check(upload);
}

static bool
is_confirmed(struct batch *batch)
{
	struct invocation *invocation = batch->invocation;
	bool is_input_used = option_is_set(invocation, "file") && batch->source.path == NULL;
	struct problem question;

	if (batch->upload.is_dry_run || !can_confirm(invocation, is_input_used))
		return true;
	json_t *totals = upload_totals(&batch->upload);
	json_int_t count = json_count(totals, "changed");

	json_decref(totals);
	problem_set(&question, "This would %s %lld subscriber%s. Go on?",
		    invocation->command->request, count, count == 1 ? "" : "s");
	return totals != NULL && (count == 0 || confirm(question.text, is_input_used) ||
				  FAIL(&invocation->problem, "nothing was changed"));
}

static bool
change_many(struct invocation *invocation, json_t *filters)
{
	const char *action = invocation->command->request;
	struct batch *batch = NEW(struct batch);
	json_t *totals = NULL, *chosen = wants_json(invocation) ? json_array() : NULL;
	bool is_dry_run = option_is_set(invocation, "dry-run");

	batch->invocation = invocation;
	batch->source.fd = -1;
	batch->upload = (struct upload){ .name = "the ID",
					 .problem = &invocation->problem,
					 .is_batch = true,
					 .chosen = chosen };
	if (upload_begin(&batch->upload, config_file(invocation),
			 json_pack("{ss so* sb}", "action", action, "reason",
				   json_incref(json_object_get(invocation->options, "reason")),
				   "dry_run", is_dry_run)) &&
	    choose(batch, filters) && is_confirmed(batch))
		totals = upload_commit(&batch->upload, NULL);
	upload_close(&batch->upload);
	source_close(&batch->source);
	free(batch);
	if (is_dry_run)
		json_object_set(totals, "subscribers", chosen);
	json_decref(chosen);
	return report(invocation, totals, "%s%lld %s%s, %lld unchanged.",
		      is_dry_run ? "Nothing was changed. It would be: " : "",
		      json_count(totals, "changed"), action,
		      strcmp(action, "delete") == 0 ? "d" : "red", json_count(totals, "unchanged"));
}

bool
run_batch(struct invocation *invocation)
{
	json_t *filters = filters_of(invocation);
	size_t ways = invocation->argument_count + option_is_set(invocation, "file") +
		      (json_object_size(filters) > 0);
	bool ok;

	if (ways != 1)
		ok = MISUSE(invocation,
			    "'%s' needs one of an ID, --file, or filters such as --prefix",
			    invocation->command->name);
	else if (invocation->argument_count == 1 && !option_is_set(invocation, "dry-run"))
		ok = run_change(invocation);
	else
		ok = change_many(invocation, filters);
	json_decref(filters);
	return ok;
}
