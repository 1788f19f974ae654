/* The transport to a real acd. Each VLR's link is a struct stream, or NULL while it has none. */
#ifndef TOOLS_ACSIM_TCP_TRANSPORT_H
#define TOOLS_ACSIM_TCP_TRANSPORT_H

#include "tools/acsim/network/world.h"
#include "tools/acsim/stream.h"

extern const struct transport tcp_transport;

/* Waits until all is sent, or the stream is broken. Harmless on NULL. */
void tcp_send(struct stream *stream, struct buffer package);

#endif
