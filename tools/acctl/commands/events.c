/* Events, listed or explained. */
#include <string.h>

#include "common/clock.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"

#define DEFAULT_BACKLOG 10 /* when following */

const struct cli_option event_options[] = {
	{ .name = "subscriber", .value = "ID", .help = "only this subscriber's" },
	{ .name = "peer", .value = "NAME", .help = "only this peer's" },
	{ .name = "kind", .value = "KIND", .help = "only this kind, such as strike" },
	{ .name = "severity", .value = "LEVEL", .help = "only notice, warning, alert or audit" },
	{ .name = "since",
	  .value = "TIME",
	  .help = "from 2026-01-31T12:00:00Z, 2026-01-31, or 24h ago" },
	{ .name = "until", .value = "TIME", .help = "up to such a time" },
	{ .name = "last", .value = "N", .help = "only the latest N" },
	{ .name = "follow",
	  .letter = 'f',
	  .help = "go on printing new ones; with --json, one a line" },
	{ 0 },
};

static bool
add_time(struct invocation *invocation, json_t *arguments, const char *name)
{
	const char *text = option_text(invocation, name);
	int64_t seconds;

	if (text == NULL)
		return true;
	if (!time_parse(text, &seconds))
		return MISUSE(invocation,
			      "--%s takes a UTC time like 2026-01-31T12:00:00Z, or an age like 24h",
			      name);
	json_object_set_new(arguments, name, json_integer(seconds));
	return true;
}

bool
run_events(struct invocation *invocation)
{
	static const char *const keys[] = { "time", "severity", "kind",   "peer", "subscriber",
					    "uid",  "token",    "detail", NULL };
	bool follows = option_is_set(invocation, "follow");
	uint64_t last =
		follows && !option_is_set(invocation, "since") ? DEFAULT_BACKLOG : UINT64_MAX;
	struct table table = { .keys = keys, .is_live = follows };
	json_t *arguments = json_pack(
		"{ss* ss* ss* ss* sb}", "id", option_text(invocation, "subscriber"), "peer",
		option_text(invocation, "peer"), "kind", option_text(invocation, "kind"),
		"severity", option_text(invocation, "severity"), "follow", follows);

	if (!add_time(invocation, arguments, "since") ||
	    !add_time(invocation, arguments, "until") ||
	    !option_number(invocation, "last", 0, INT32_MAX, &last)) {
		json_decref(arguments);
		return false;
	}
	if (last != UINT64_MAX)
		json_object_set_new(arguments, "last", json_integer((json_int_t)last));
	if (wants_json(invocation))
		table.form = follows ? TABLE_JSON_LINES : TABLE_JSON_ARRAY;
	if (follows)
		memcpy(table.widths, (int[]){ 20, 8, 21, 10, 15, 5 }, 6 * sizeof(int));
	json_t *result = ask_for_items(invocation, "events", arguments, table_add, &table);

	table_finish(&table, result != NULL);
	json_decref(result);
	return result != NULL;
}

static void
collect(void *events, json_t *event)
{
	json_array_append(events, event);
}

static void
print_explained(const json_t *event, bool repeats)
{
	const char *peer = json_text(event, "peer"), *detail = json_text(event, "detail");
	struct problem advice;

	printf("%s  %s  %s%s%s%s%s\n", repeats ? "" : "\n", json_text(event, "time"),
	       json_text(event, "kind"), peer != NULL ? " at " : "", peer != NULL ? peer : "",
	       detail != NULL ? ": " : "", detail != NULL ? detail : "");
	if (repeats || json_text(event, "meaning") == NULL)
		return;
	print_paragraph(4, json_text(event, "meaning"));
	problem_set(&advice, "What to do: %s", json_text(event, "advice"));
	print_paragraph(4, advice.text);
}

static void
print_explanation(const json_t *result)
{
	const json_t *standing = json_object_get(result, "standing"),
		     *events = json_object_get(result, "events");
	const json_t *last_kind = NULL;

	printf("Subscriber %s\n", name_of(result).text);
	for (size_t i = 0; i < json_array_size(standing); i++)
		print_paragraph(2, json_string_value(json_array_get(standing, i)));
	puts(json_array_size(events) > 0 ? "\nIts latest events, newest first:"
					 : "\nIt has no events on record.");
	for (size_t i = json_array_size(events); i-- > 0;) {
		const json_t *event = json_array_get(events, i),
			     *kind = json_object_get(event, "kind");

		print_explained(event, json_equal(kind, last_kind));
		last_kind = kind;
	}
}

bool
run_explain(struct invocation *invocation)
{
	json_t *events = json_array();
	json_t *result =
		ask_for_items(invocation, "explain", id_argument(invocation), collect, events);

	json_object_set_new(result, "events", events);
	if (result == NULL || wants_json(invocation))
		return report(invocation, result, "%s", "");
	print_explanation(result);
	json_decref(result);
	return true;
}
