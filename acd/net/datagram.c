/* Requests that come one to a datagram. Each has a link of its own, until it is answered. */
#include <stdlib.h>

#include "acd/net/server.h"
#include "common/memory.h"

/* Then the loop gets a turn. */
#define DATAGRAMS_PER_TURN 64

struct sender {
	struct link link;
	int fd;
	struct sockaddr_storage address;
	socklen_t address_length;
};

static void
write_datagram(struct link *link, struct buffer message)
{
	const struct sender *sender = (const struct sender *)link;

	/* A datagram that cannot be sent is lost, and its client asks again. */
	sendto(sender->fd, message.data, message.length, MSG_DONTWAIT,
	       (const struct sockaddr *)&sender->address, sender->address_length);
}

static void
on_released(struct link *link)
{
	if (link->holds == 0)
		free(link);
}

static const struct peer *
identify(const struct listener *listener, const struct sender *sender)
{
	const struct config *config = listener->server->service->config;

	if (listener->settings->peer != NULL)
		return peer_by_name(config, listener->settings->peer);
	struct address from = address_of_socket((const struct sockaddr *)&sender->address);

	return peer_by_address(config, &from);
}

static void
serve(struct listener *listener, const struct sender *received, struct buffer message)
{
	struct service *service = listener->server->service;
	const struct peer *peer = identify(listener, received);

	if (peer == NULL) {
		service->dropped_datagrams++;
		return;
	}
	struct sender *sender = NEW(struct sender);

	*sender = *received;
	sender->link = (struct link){ .service = service,
				      .peer = service_peer(service, peer->visited.id),
				      .protocol = listener->settings->protocol,
				      .write = write_datagram,
				      .released = on_released,
				      .holds = 1 };
	link_receive(&sender->link, message);
	link_release(&sender->link);
}

void
datagrams_receive(evutil_socket_t fd, short what UNUSED, void *context)
{
	struct listener *listener = context;
	uint8_t space[MESSAGE_MAX_LENGTH];

	server_read_clock(listener->server);
	for (size_t i = 0; i < DATAGRAMS_PER_TURN; i++) {
		struct sender sender = { .fd = fd, .address_length = sizeof(sender.address) };
		ssize_t length =
			recvfrom(fd, space, sizeof(space), 0, (struct sockaddr *)&sender.address,
				 &sender.address_length);

		if (length < 0)
			break;
		serve(listener, &sender, buffer_reading(space, (size_t)length));
	}
	server_time_replies(listener->server);
}
