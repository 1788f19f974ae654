/* Listing subscribers and stock. acd writes the lines, so that a million take a second or two. */
#include "common/printable.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/import/sheet.h"
#include "tools/acctl/output.h"

const struct cli_option list_options[] = {
	FILTER_OPTIONS,
	{ .name = "limit", .value = "N", .help = "only the first N" },
	{ 0 },
};

json_t *
filters_of(const struct invocation *invocation)
{
	static const struct cli_option filters[] = { FILTER_OPTIONS };
	json_t *given = json_object();

	for (size_t i = 0; i < ARRAY_LENGTH(filters); i++) {
		char copy[CELL_MAX + 1], safe[CELL_MAX + 1];

		if (!option_is_set(invocation, filters[i].name))
			continue;
		/* What is pasted from a spreadsheet is read as import would read it. */
		snprintf(copy, sizeof(copy), "%s", option_text(invocation, filters[i].name));
		const char *tidy = cell_tidy(copy);

		printable_copy(safe, sizeof(safe), tidy, strlen(tidy));
		json_object_set_new(given, filters[i].name, json_string(safe));
	}
	return given;
}

/* Takes `form`, which says how acd is to write each subscriber. */
static bool
search(struct invocation *invocation, json_t *form, struct control_client *client)
{
	uint64_t limit = 0;

	if (!option_number(invocation, "limit", 1, INT32_MAX, &limit)) {
		json_decref(form);
		return false;
	}
	json_object_update_new(form, filters_of(invocation));
	json_object_set_new(form, "limit", json_integer((json_int_t)limit));
	json_t *result = ask_with(invocation, client, "search", form);

	json_decref(result);
	return result != NULL;
}

bool
run_list(struct invocation *invocation)
{
	static const char *const keys[] = { "min",           "imsi",         "nai",   "esn",
					    "meid",          "state",        "count", "ssd_state",
					    "aka_algorithm", "serving_peer", "mdn",   "gsup_msc",
					    "gsup_sgsn",     "mme",          NULL };
	struct table table = { .keys = keys,
			       .form = wants_json(invocation) ? TABLE_JSON_ARRAY : TABLE_ALIGNED };
	json_t *fields = json_array();

	for (const char *const *key = keys; table.form == TABLE_ALIGNED && *key != NULL; key++)
		json_array_append_new(fields, json_string(*key));
	bool ok = search(invocation, json_pack("{so}", "fields", fields),
			 &(struct control_client){ .on_data = table_add_lines, .context = &table });

	table_finish(&table, ok);
	return ok;
}

static void
print_lines(void *context UNUSED, char *lines, size_t length)
{
	fwrite(lines, 1, length, stdout);
}

bool
run_export(struct invocation *invocation)
{
	if (wants_json(invocation))
		return run_list(invocation);
	return search(invocation, json_pack("{sb}", "csv", true),
		      &(struct control_client){ .on_data = print_lines });
}

bool
run_stock_list(struct invocation *invocation)
{
	static const char *const keys[] = { "esn", "meid", NULL };

	return ask_for_table(invocation, "stock", keys);
}
