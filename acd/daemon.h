/* The running daemon: its parts, wired together around one event loop. */
#ifndef ACD_DAEMON_H
#define ACD_DAEMON_H

#include "acd/config/config.h"

/* Serves until SIGTERM or SIGINT. Takes ownership of the configuration. */
bool daemon_run(struct config *config, struct problem *problem);

#endif
