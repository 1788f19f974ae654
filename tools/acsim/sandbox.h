/* An acd of one's own for the length of a demo: in a temporary folder, on loopback. */
#ifndef TOOLS_ACSIM_SANDBOX_H
#define TOOLS_ACSIM_SANDBOX_H

#include <sys/types.h>

#include "common/problem.h"

/*
 * Its peers are east (12-1, from 127.0.0.2), west (12-2, from 127.0.0.3) and stp (13-1 and 13-2,
 * from 127.0.0.4). All may share SSD. MMEs of 001-01 are the peer core, from 127.0.0.5.
 */
struct sandbox {
	char *folder, *config_file;
	char address[32];
	pid_t pid;
};

/* Whatever the result, end with sandbox_stop(). */
bool sandbox_start(struct sandbox *sandbox, struct problem *problem);

/* False if acd did not end well. */
bool sandbox_stop(struct sandbox *sandbox);

#endif
