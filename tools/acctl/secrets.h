/*
 * Taking a secret from the operator. It never comes from the command line, which others can read.
 */
#ifndef TOOLS_ACCTL_SECRETS_H
#define TOOLS_ACCTL_SECRETS_H

#include "common/control/columns.h"
#include "common/problem.h"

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

#endif
