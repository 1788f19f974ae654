/*
 * A command line of the form PROGRAM [OPTIONS] COMMAND [ARGUMENTS], parsed and explained by a
 * table.
 */
#ifndef COMMON_COMMAND_LINE_CLI_H
#define COMMON_COMMAND_LINE_CLI_H

#include "common/control/control.h"
#include "common/problem.h"

#define CLI_MAX_ARGUMENTS 16

struct cli_option {
	const char *name;  /* without its dashes; a list ends with one that has none */
	const char *value; /* what to call it in the help; NULL for a flag */
	const char *help;
	char letter;
	bool repeats;
};

struct invocation {
	const struct cli_command *command;
	const char *arguments[CLI_MAX_ARGUMENTS];
	size_t argument_count;
	json_t *options; /* by name: true, a string, or an array of them for one that repeats */
	struct problem problem;
	bool is_misused; /* the failure is one of usage */
};

struct cli_command {
	const char *name;      /* one word or two; a list ends with one that has none */
	const char *arguments; /* such as "ID", "[TOPIC]" or "NAME..." */
	const char *summary;
	/* False is failure, and the problem is printed unless it is empty. */
	bool (*run)(struct invocation *invocation);
	const struct cli_option *options;
	const char *example;

	/* Where commands share one run(): what to ask, and to say if it changed something or not.
	 */
	const char *request, *outcome, *no_outcome;
};

struct cli {
	const char *program, *summary;
	const struct cli_option *options; /* that every command takes */
	const struct cli_command *commands;
	const char *examples;
};

/* The exit status: 0 for success, 1 for failure, 2 for wrong usage. */
int cli_main(const struct cli *cli, int argc, char **argv);

#define MISUSE(invocation, ...) \
	((invocation)->is_misused = true, FAIL(&(invocation)->problem, __VA_ARGS__))

static inline const char *
option_text(const struct invocation *invocation, const char *name)
{
	return json_text(invocation->options, name);
}

static inline bool
option_is_set(const struct invocation *invocation, const char *name)
{
	return json_object_get(invocation->options, name) != NULL;
}

/* Leaves `*number` alone if the option is absent. */
bool option_number(struct invocation *invocation, const char *name, uint64_t least, uint64_t most,
		   uint64_t *number);

/* Fails as misuse, naming the first of these options that is absent. The list ends with NULL. */
bool options_require(struct invocation *invocation, const char *const names[]);

#endif
