/* Running the other programs of this package. */
#ifndef COMMON_COMMAND_LINE_PROGRAMS_H
#define COMMON_COMMAND_LINE_PROGRAMS_H

#include <sys/types.h>

#include "common/problem.h"

/*
 * Starts argv[0]: from beside this program, from ../sbin, or else from PATH. It is told to stop if
 * this process dies.
 */
bool program_start(const char *const argv[], pid_t *pid, struct problem *problem);

/* Its exit status, or -1 if a signal ended it. */
int program_wait(pid_t pid);

#endif
