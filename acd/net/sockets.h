/* Bound, non-blocking sockets: taken over from systemd if it passed a fitting one, or else made. */
#ifndef ACD_NET_SOCKETS_H
#define ACD_NET_SOCKETS_H

#include <event2/listener.h>

#include "acd/config/config.h"

/* Each gives -1 on failure. A stream socket is listening. */
int socket_for_listener(const struct listener_settings *settings, int type,
			struct problem *problem);

/* Only acd's user and group can use it. `*made` says whether its file is ours to remove. */
int socket_at_path(const char *path, int type, bool *made, struct problem *problem);

/* For that long, refuses whatever arrives on systemd's sockets. With none it returns at once. */
void inherited_sockets_turn_away(unsigned seconds);

/* It owns `fd`. If accepting fails it disables itself, so enable it again in each tick. */
struct evconnlistener *acceptor_new(struct event_base *base, int fd, evconnlistener_cb on_accept,
				    void *context);

/* It has begun to connect. -1, with errno, on failure. */
int socket_for_association(const struct association_settings *settings);

#endif
