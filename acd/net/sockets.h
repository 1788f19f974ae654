/* Bound, non-blocking sockets: taken over from systemd if it passed a fitting one, or else made. */
#ifndef ACD_NET_SOCKETS_H
#define ACD_NET_SOCKETS_H

#include "acd/config/config.h"

/* Each gives -1 on failure. A stream socket is listening. */
int socket_for_listener(const struct listener_settings *settings, int type,
			struct problem *problem);

/* Only acd's user and group can use it. `*made` says whether its file is ours to remove. */
int socket_at_path(const char *path, int type, bool *made, struct problem *problem);

#endif
