/* The associations that acd opens: connecting, and connecting again. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "acd/net/server.h"
#include "acd/net/sockets.h"
#include "common/memory.h"

#define CONNECT_SECONDS 5
#define FIRST_WAIT_US 250000
#define LONGEST_WAIT_US 16000000

/* One that has lasted so long starts again from the first wait. */
#define STEADY_US 10000000

struct link *
association_link(const struct association *association)
{
	const struct peer_state *peer =
		service_peer(association->listener.server->service,
			     peer_id_of(association->settings->far_end.peer));
	struct link *link = LIST_FIRST(&peer->links);

	while (link != NULL && link->association != association->settings)
		link = LIST_NEXT(link, of_peer);
	return link;
}

static void
fail(struct association *association, int error)
{
	const struct listener_settings *far_end = &association->settings->far_end;

	LOG(LEVEL_WARNING, "association_failed", "peer", far_end->peer, "address",
	    address_format(&far_end->address).text, "port", decimal(far_end->port).text, "cause",
	    strerror(error));
}

static int
stop_connecting(struct association *association)
{
	int fd = event_get_fd(association->connecting);

	event_free(association->connecting);
	association->connecting = NULL;
	return fd;
}

static void
on_connected(evutil_socket_t fd, short what, void *context)
{
	struct association *association = context;
	int error = ETIMEDOUT;

	server_read_clock(association->listener.server);
	stop_connecting(association);
	if ((what & EV_WRITE) != 0)
		getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){ sizeof(error) });
	if (error == 0) {
		connection_adopt(association, fd);
		return;
	}
	fail(association, error);
	close(fd);
}

static void
try_to_connect(struct association *association)
{
	struct server *server = association->listener.server;
	int fd = socket_for_association(association->settings);

	association->tried_at = association->busy_at = server->service->now_us;
	association->wait_us = association->wait_us == 0 ? FIRST_WAIT_US : 2 * association->wait_us;
	if (association->wait_us > LONGEST_WAIT_US)
		association->wait_us = LONGEST_WAIT_US;
	if (fd < 0) {
		fail(association, errno);
		return;
	}
	association->connecting =
		must(event_new(server->base, fd, EV_WRITE, on_connected, association));
	event_add(association->connecting, &(struct timeval){ .tv_sec = CONNECT_SECONDS });
}

void
associations_tick(struct server *server)
{
	uint64_t now = server->service->now_us;

	for (size_t i = 0; i < server->association_count; i++) {
		struct association *association = &server->associations[i];
		const struct link *link = association_link(association);

		if (link != NULL && link->standing == LINK_ACTIVE &&
		    now - association->tried_at >= STEADY_US)
			association->wait_us = 0;
		if (link != NULL || association->connecting != NULL)
			association->busy_at = now;
		else if (now - association->busy_at >= association->wait_us &&
			 !server->is_winding_down && store_is_serving(server->service->store))
			try_to_connect(association);
	}
}

void
associations_configure(struct server *server, const struct config *config)
{
	if (server->associations == NULL) {
		server->association_count = config->associations.count;
		server->associations =
			allocate(server->association_count, sizeof(*server->associations));
	}
	for (size_t i = 0; i < server->association_count; i++) {
		struct association *association = &server->associations[i];
		struct link *link =
			association->settings != NULL ? association_link(association) : NULL;

		association->settings = &config->associations.items[i];
		association->listener =
			(struct listener){ .server = server,
					   .settings = &association->settings->far_end };
		if (link != NULL)
			link->association = association->settings;
	}
}

void
associations_stop_connecting(struct server *server)
{
	for (size_t i = 0; i < server->association_count; i++) {
		if (server->associations[i].connecting != NULL)
			close(stop_connecting(&server->associations[i]));
	}
}
