/* Finding where acd listens, from its configuration. */
#ifndef TOOLS_ACSIM_SCENARIO_LISTENER_H
#define TOOLS_ACSIM_SCENARIO_LISTENER_H

#include "common/problem.h"

/*
 * The ADDRESS:PORT of a listener of this protocol, for a peer with or without TLS, which connects
 * from the address `from` if that is not NULL. The caller frees it. NULL on failure.
 */
char *listener_find(const char *config_file, const char *protocol, bool has_tls, const char *from,
		    struct problem *problem);

#endif
