/* The transport to a real acd. Each VLR's link is a struct stream, or NULL while it has none. */
#ifndef TOOLS_ACSIM_TCP_TRANSPORT_H
#define TOOLS_ACSIM_TCP_TRANSPORT_H

#include "tools/acsim/network/world.h"

extern const struct transport tcp_transport;

#endif
