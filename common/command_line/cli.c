#include "common/command_line/cli.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/command_line/defaults.h"
#include "common/command_line/nearest.h"
#include "common/printable.h"
#include "libauth/text.h"

#define HELP_COLUMN 30

static const struct cli_option standard_options[] = {
	{ .name = "help", .letter = 'h', .help = "explain the program, or a command" },
	{ .name = "version", .letter = 'V', .help = "print the version" },
	{ 0 },
};

static void
print_entry(int width, const char *help)
{
	printf("%s%*s%s\n", width >= HELP_COLUMN ? "\n" : "",
	       width >= HELP_COLUMN ? HELP_COLUMN : HELP_COLUMN - width, "", help);
}

static void
print_options(const struct cli_option *option)
{
	for (; option != NULL && option->name != NULL; option++) {
		int width = option->letter != 0 ? printf("  -%c, ", option->letter) : printf("  ");

		width +=
			printf("--%s %s", option->name, option->value != NULL ? option->value : "");
		print_entry(width, option->help);
	}
}

static bool
begins_with_word(const char *name, const char *word)
{
	return strncmp(name, word, strlen(word)) == 0 && strchr(" ", name[strlen(word)]) != NULL;
}

/* With a `group`, only the commands that begin with that word. */
static void
print_help(const struct cli *cli, const char *group)
{
	printf("usage: %s [OPTIONS] COMMAND\n\n%s\n\nCommands:\n", cli->program, cli->summary);
	for (const struct cli_command *command = cli->commands; command->name != NULL; command++) {
		if (group == NULL || begins_with_word(command->name, group))
			print_entry(printf("  %s %s", command->name, command->arguments),
				    command->summary);
	}
	printf("\nOptions:\n");
	print_options(cli->options);
	print_options(standard_options);
	printf("\nExamples:\n%s\n'%s help COMMAND' says more.\n", cli->examples, cli->program);
}

static void
print_command_help(const struct cli *cli, const struct cli_command *command)
{
	printf("usage: %s %s [OPTIONS] %s\n\n%c%s.\n\nOptions:\n", cli->program, command->name,
	       command->arguments, command->summary[0] & ~0x20, command->summary + 1);
	print_options(command->options);
	print_options(cli->options);
	printf("\nExample:\n  %s\n", command->example);
}

static const struct cli_option *
find_in(const struct cli_option *option, const char *word, size_t length)
{
	for (; option != NULL && option->name != NULL; option++) {
		if (word[1] == '-' ? strlen(option->name) == length - 2 &&
					     strncmp(option->name, word + 2, length - 2) == 0
				   : length == 2 && option->letter == word[1])
			return option;
	}
	return NULL;
}

static void
set_option(struct invocation *invocation, const struct cli_option *option, const char *value)
{
	json_t *given = value != NULL ? json_string_nocheck(value) : json_true();

	if (option->repeats && !option_is_set(invocation, option->name))
		json_object_set_new(invocation->options, option->name, json_array());
	if (option->repeats)
		json_array_append_new(json_object_get(invocation->options, option->name), given);
	else
		json_object_set_new(invocation->options, option->name, given);
}

static bool
refuse_option(const struct cli *cli, struct invocation *invocation, const char *word, size_t length)
{
	const struct cli_option *lists[] = { invocation->command != NULL
						     ? invocation->command->options
						     : NULL,
					     cli->options, standard_options };
	size_t dashes = strspn(word, "-");
	char typed[64];
	struct nearest nearest = { .typed = typed };

	snprintf(typed, sizeof(typed), "%.*s", (int)(length - dashes), word + dashes);
	for (size_t i = 0; i < ARRAY_LENGTH(lists); i++) {
		for (const struct cli_option *option = lists[i];
		     option != NULL && option->name != NULL; option++)
			nearest_offer(&nearest, option->name);
	}
	if (nearest.best != NULL)
		return MISUSE(invocation, "there is no option %.*s; did you mean --%s?",
			      (int)length, word, nearest.best);
	return MISUSE(invocation, "there is no option %.*s", (int)length, word);
}

/* Moves `*at` past any value. No message repeats a value, which could be a key. */
static bool
take_option(const struct cli *cli, struct invocation *invocation, char ***at)
{
	const struct cli_command *command = invocation->command;
	const char *word = **at;
	size_t length = strcspn(word, "=");
	const char *value = word[length] == '=' ? word + length + 1 : NULL;
	const struct cli_option *option =
		find_in(command != NULL ? command->options : NULL, word, length);

	if (option == NULL)
		option = find_in(cli->options, word, length);
	if (option == NULL)
		option = find_in(standard_options, word, length);
	if (option == NULL)
		return refuse_option(cli, invocation, word, length);
	if (option->value == NULL && value != NULL)
		return MISUSE(invocation, "--%s takes no value; it means: %s", option->name,
			      option->help);
	if (option->value != NULL && value == NULL && (value = (*at)[1]) != NULL)
		++*at;
	if (option->value != NULL && value == NULL)
		return MISUSE(invocation, "--%s needs a value: %s", option->name, option->value);
	set_option(invocation, option, value);
	return true;
}

static bool
refuse_command(const struct cli *cli, struct invocation *invocation, const char *group,
	       const char *word, const char *next)
{
	char typed[64], with_next[96];
	struct nearest alone = { .typed = typed }, both = { .typed = with_next };

	snprintf(typed, sizeof(typed), "%s%s%.24s", group != NULL ? group : "",
		 group != NULL ? " " : "", word);
	snprintf(with_next, sizeof(with_next), "%s %.24s", typed, next != NULL ? next : "");
	for (const struct cli_command *command = cli->commands; command->name != NULL; command++) {
		nearest_offer(&alone, command->name);
		if (group == NULL && strchr(command->name, ' ') != NULL)
			nearest_offer(&both, command->name);
	}
	const char *best = both.best != NULL ? both.best : alone.best;

	if (best != NULL)
		return MISUSE(invocation, "there is no command '%s'; did you mean '%s'?", typed,
			      best);
	return MISUSE(invocation, "there is no command '%s'", typed);
}

/* `*group` is the first word of a command of two, once that has been seen. */
static bool
take_command_word(const struct cli *cli, struct invocation *invocation, const char *word,
		  const char *next, const char **group)
{
	if (*group == NULL && strcmp(word, "help") == 0) {
		set_option(invocation, &standard_options[0], NULL);
		return true;
	}
	for (const struct cli_command *command = cli->commands; command->name != NULL; command++) {
		const char *second = strchr(command->name, ' ');

		if (!begins_with_word(command->name, *group != NULL ? *group : word))
			continue;
		if (second != NULL && *group == NULL) {
			*group = word;
			return true;
		}
		if (second == NULL || strcmp(second + 1, word) == 0) {
			invocation->command = command;
			return true;
		}
	}
	return refuse_command(cli, invocation, *group, word, next);
}

static bool
parse(const struct cli *cli, struct invocation *invocation, char **at, const char **group)
{
	for (bool options_ended = false; *at != NULL; at++) {
		bool ok = true;

		if (!options_ended && strcmp(*at, "--") == 0)
			options_ended = true;
		else if (!options_ended && (*at)[0] == '-' && (*at)[1] != '\0')
			ok = take_option(cli, invocation, &at);
		else if (invocation->command == NULL)
			ok = take_command_word(cli, invocation, at[0], at[1], group);
		else if (invocation->argument_count < CLI_MAX_ARGUMENTS)
			invocation->arguments[invocation->argument_count++] = *at;
		else
			ok = MISUSE(invocation, "too many arguments");
		if (!ok)
			return false;
	}
	return true;
}

static bool
check_arguments(struct invocation *invocation)
{
	const char *form = invocation->command->arguments;
	size_t least = 0, most = strstr(form, "...") != NULL ? CLI_MAX_ARGUMENTS : 0;

	for (const char *c = form; *c != '\0'; c++) {
		if (c == form || c[-1] == ' ') {
			least += *c != '[';
			most++;
		}
	}
	if (invocation->argument_count < least)
		return MISUSE(invocation, "'%s' needs %s", invocation->command->name, form);
	return invocation->argument_count <= most ||
	       MISUSE(invocation,
		      "too many arguments; a key is never one, since others could read it");
}

static bool
dispatch(const struct cli *cli, struct invocation *invocation, const char *group)
{
	bool wants_help = option_is_set(invocation, "help");

	if (option_is_set(invocation, "version"))
		printf("%s %s\n", cli->program, VERSION);
	else if (wants_help && invocation->command == NULL)
		print_help(cli, group);
	else if (wants_help)
		print_command_help(cli, invocation->command);
	else if (invocation->command == NULL)
		return MISUSE(invocation, "a command is needed");
	else
		return check_arguments(invocation) && invocation->command->run(invocation);
	return true;
}

int
cli_main(const struct cli *cli, int argc, char **argv)
{
	struct invocation invocation = { .options = json_object() };
	const char *group = NULL;
	bool ok = argc > 0 && parse(cli, &invocation, argv + 1, &group) &&
		  dispatch(cli, &invocation, group);
	const char *topic = invocation.command != NULL ? invocation.command->name : group;

	json_decref(invocation.options);
	if ((fflush(stdout) != 0 || ferror(stdout)) && ok)
		ok = FAIL(&invocation.problem, "the output could not be written");
	if (!ok && invocation.problem.text[0] != '\0')
		print_safely(stderr, "%s: %s\n", cli->program, invocation.problem.text);
	if (invocation.is_misused)
		fprintf(stderr, "Try '%s %s%s--help'.\n", cli->program, topic != NULL ? topic : "",
			topic != NULL ? " " : "");
	return ok ? EXIT_SUCCESS : invocation.is_misused ? EXIT_USAGE : EXIT_FAILURE;
}

bool
option_number(struct invocation *invocation, const char *name, uint64_t least, uint64_t most,
	      uint64_t *number)
{
	const char *text = option_text(invocation, name);

	return text == NULL ||
	       (number_parse(text, strlen(text), 10, number) && *number >= least &&
		*number <= most) ||
	       MISUSE(invocation, "--%s takes a number from %" PRIu64 " to %" PRIu64, name, least,
		      most);
}

bool
options_require(struct invocation *invocation, const char *const names[])
{
	for (; *names != NULL; names++) {
		if (!option_is_set(invocation, *names))
			return MISUSE(invocation, "'%s' needs --%s", invocation->command->name,
				      *names);
	}
	return true;
}
