/*
 * Taking a secret from the operator, or giving one. It is never on the command line, which others
 * can read.
 */
#ifndef TOOLS_ACCTL_SECRETS_H
#define TOOLS_ACCTL_SECRETS_H

#include "common/command_line/cli.h"
#include "common/control/columns.h"

#define ISSUED_SECRET_MAX 32

/* Wipe it after use. */
struct secret_text {
	char text[CELL_MAX + 1];
};

/*
 * Reads one line from the file. With NULL or "-" it reads standard input, and at a terminal prompts
 * for `name` with echo off.
 */
bool secret_read(const char *name, const char *path, struct secret_text *secret,
		 struct problem *problem);

/*
 * The file is on disk before acd takes the secret, and is removed only if acd cannot have it.
 * Takes `arguments`.
 */
json_t *issue_secret(struct invocation *invocation, const char *command, json_t *arguments,
		     const char *member, size_t length);

#endif
