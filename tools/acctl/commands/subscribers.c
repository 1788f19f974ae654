/* The commands about one subscriber. */
#include <string.h>

#include "common/clock.h"
#include "libauth/crypto/secret.h"
#include "tools/acctl/acctl.h"
#include "tools/acctl/output.h"
#include "tools/acctl/secrets.h"

#define OPTION_NAME_MAX 32
#define FILE_SUFFIX "-file"

/* For each column an option, and for a secret one a second that names a file. */
struct cli_option provision_options[2 * COLUMN_END + 3];
static char option_names[COLUMN_END][2][OPTION_NAME_MAX];

void
build_provision_options(void)
{
	struct cli_option *next = provision_options;

	for (enum column column = 0; column < COLUMN_END; column++) {
		char *name = option_names[column][0], *file_name = option_names[column][1];
		bool is_secret = columns[column].is_secret;

		for (size_t i = 0; columns[column].name[i] != '\0'; i++)
			name[i] = (char)(columns[column].name[i] == '_' ? '-'
									: columns[column].name[i]);
		memcpy(mempcpy(file_name, name, strlen(name)), FILE_SUFFIX, sizeof(FILE_SUFFIX));
		*next++ = (struct cli_option){ .name = name,
					       .value = is_secret ? NULL : "VALUE",
					       .help = columns[column].help };
		if (is_secret)
			*next++ = (struct cli_option){
				.name = file_name,
				.value = "FILE",
				.help = "the same from a file, not the prompt or standard input"
			};
	}
	*next++ = (struct cli_option){ .name = "clear",
				       .value = "FIELD",
				       .help = "take a credential away, such as a_key or k",
				       .repeats = true };
	*next = (struct cli_option){
		.name = "allow-zero-key",
		.help = "admit the default A-key, to be replaced over the air"
	};
}

static bool
add_secret(struct invocation *invocation, json_t *cells, enum column column, const char *path)
{
	struct secret_text secret;
	bool ok = secret_read(columns[column].name, path, &secret, &invocation->problem);

	if (ok)
		json_object_set_new(cells, columns[column].name, json_string(secret.text));
	SECRET_WIPE(secret);
	return ok;
}

/* Secrets on standard input are read in the order of the options on the command line. */
static bool
add_option(struct invocation *invocation, json_t *cells, const char *name, const json_t *value)
{
	for (enum column column = 0; column < COLUMN_END; column++) {
		if (strcmp(name, option_names[column][0]) != 0 &&
		    strcmp(name, option_names[column][1]) != 0)
			continue;
		if (columns[column].is_secret)
			return add_secret(invocation, cells, column, json_string_value(value));
		json_object_set(cells, columns[column].name, (json_t *)value);
	}
	return true;
}

static bool
gather_cells(struct invocation *invocation, json_t *cells)
{
	json_t *options = invocation->options;
	const json_t *cleared = json_object_get(options, "clear");

	for (size_t i = 0; i < json_array_size(cleared); i++) {
		const char *name = json_string_value(json_array_get(cleared, i));

		if (column_by_name(name) == COLUMN_END)
			return MISUSE(invocation,
				      "--clear takes a field as import names it, such as a_key");
		json_object_set_new(cells, name, json_string(""));
	}
	for (void *at = json_object_iter(options); at != NULL;
	     at = json_object_iter_next(options, at)) {
		if (!add_option(invocation, cells, json_object_iter_key(at),
				json_object_iter_value(at)))
			return false;
	}
	return json_object_size(cells) > 0 ||
	       MISUSE(invocation, "give at least one field, such as --min");
}

static bool
provision(struct invocation *invocation, const char *command, json_t *arguments, const char *done)
{
	json_t *cells = json_object();

	json_object_set_new(arguments, "cells", cells);
	json_object_set_new(arguments, "allow_zero_key",
			    json_boolean(option_is_set(invocation, "allow-zero-key")));
	if (!gather_cells(invocation, cells)) {
		json_decref(arguments);
		return false;
	}
	json_t *result = ask(invocation, command, arguments);

	print_warnings(json_object_get(result, "warnings"), NULL);
	return report(invocation, result, "%s %s.", name_of(result).text,
		      json_is_false(json_object_get(result, "changed")) ? "has those values already"
									: done);
}

bool
run_add(struct invocation *invocation)
{
	return provision(invocation, "add", json_object(), "is added");
}

bool
run_set(struct invocation *invocation)
{
	return provision(invocation, "set", id_argument(invocation), "is changed");
}

bool
run_change(struct invocation *invocation)
{
	const struct cli_command *command = invocation->command;
	json_t *arguments = id_argument(invocation);

	json_object_set(arguments, "reason", json_object_get(invocation->options, "reason"));
	json_t *result = ask(invocation, command->request, arguments);

	return report(invocation, result, "%s %s.", name_of(result).text,
		      json_is_false(json_object_get(result, "changed")) ? command->no_outcome
									: command->outcome);
}

bool
run_reset_sqn(struct invocation *invocation)
{
	json_t *result = ask(invocation, "reset-sqn", id_argument(invocation));

	return report(
		invocation, result, "%s %s.", name_of(result).text,
		json_flag(result, "awaits_card")
			? "will have its SQN reset when its card next shows that it cannot follow"
			: "has an SQN that its card can follow again");
}

bool
run_show(struct invocation *invocation)
{
	json_t *result = ask(invocation, "show", id_argument(invocation));

	if (result == NULL || wants_json(invocation))
		return report(invocation, result, "%s", "");
	print_members(result);
	json_decref(result);
	return true;
}

const struct cli_option check_options[] = {
	{ .name = "rand", .value = "HEX", .help = "the challenge" },
	{ .name = "res", .value = "HEX", .help = "the card's response to it" },
	{ .name = "autn", .value = "HEX", .help = "an AUTN that the card accepted with it" },
	{ .name = "auts", .value = "HEX", .help = "the card's request to resynchronise" },
	{ 0 },
};

bool
run_check(struct invocation *invocation)
{
	if (!options_require(invocation, (const char *const[]){ "rand", NULL }))
		return false;
	json_t *arguments = id_argument(invocation);

	json_object_update(arguments, invocation->options);
	json_t *result = ask(invocation, "check", arguments);
	bool matches = json_flag(result, "matches");

	return report(invocation, result, "%s",
		      value_format(json_object_get(result, "meaning")).text) &&
	       matches;
}

const struct cli_option otasp_options[] = {
	{ .name = "for", .value = "TIME", .help = "how long, such as 1h (default 15m)" },
	{ 0 },
};

bool
run_otasp_open(struct invocation *invocation)
{
	const char *duration = option_text(invocation, "for");
	uint32_t seconds;

	if (duration != NULL && !duration_parse(duration, &seconds))
		return MISUSE(invocation, "--for takes a time like 90s, 15m or 1h");
	json_t *arguments = id_argument(invocation);

	if (duration != NULL)
		json_object_set_new(arguments, "seconds", json_integer(seconds));
	json_t *result = ask(invocation, "otasp-open", arguments);

	return report(invocation, result, "%s can be provisioned once, until %s.",
		      name_of(result).text,
		      value_format(json_object_get(result, "otasp_open_until")).text);
}
