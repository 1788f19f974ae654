/* Finding where acd listens, from its configuration. */
#ifndef TOOLS_ACSIM_SCENARIO_LISTENER_H
#define TOOLS_ACSIM_SCENARIO_LISTENER_H

#include "common/problem.h"

/*
 * The ADDRESS:PORT of the tcap listener for a VLR with or without TLS, which connects from the
 * address `from` if that is not NULL. The caller frees it. NULL on failure.
 */
char *listener_for_vlr(const char *config_file, bool has_tls, const char *from,
		       struct problem *problem);

#endif
