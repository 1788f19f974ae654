/* Requests that come one to a datagram. Each has a link of its own, until it is answered. */
#include <stdlib.h>

#include "acd/net/server.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

struct sender {
	struct link link;
	struct server *server;
	int fd;
	struct sockaddr_storage address;
	socklen_t address_length;
};

static struct mmsghdr
header_for(struct datagram_batch *batch, size_t i, socklen_t address_length)
{
	return (struct mmsghdr){ .msg_hdr = { .msg_name = &batch->addresses[i],
					      .msg_namelen = address_length,
					      .msg_iov = &batch->parts[i],
					      .msg_iovlen = 1 } };
}

/* A datagram that cannot be sent is lost, and its client asks again. */
static void
send_batch(struct datagram_batch *out)
{
	for (size_t done = 0; done < out->count;) {
		int sent = sendmmsg(out->fd, &out->headers[done], (unsigned)(out->count - done),
				    MSG_DONTWAIT);

		done += sent > 0 ? (size_t)sent : 1;
	}
	while (out->count > 0) {
		out->count--;
		secret_wipe(out->spaces[out->count], out->parts[out->count].iov_len);
	}
}

/* The replies to one read leave together, and one that has waited for the disk by itself. */
static void
write_datagram(struct link *link, struct buffer message)
{
	const struct sender *sender = (const struct sender *)link;
	struct server *server = sender->server;
	struct datagram_batch *out = &server->outgoing;
	size_t i = out->count++;

	out->fd = sender->fd;
	out->addresses[i] = sender->address;
	out->parts[i] =
		(struct iovec){ out->spaces[i],
				message.length <= DATAGRAM_MAX_LENGTH ? message.length : 0 };
	out->headers[i] = header_for(out, i, sender->address_length);
	buffer_get(&message, out->spaces[i], out->parts[i].iov_len);
	if (server->incoming.count == 0 || out->count == DATAGRAMS_PER_TURN)
		send_batch(out);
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
	struct server *server = listener->server;
	struct datagram_batch *in = &server->incoming;
	struct buffer messages[DATAGRAMS_PER_TURN];

	for (size_t i = 0; i < DATAGRAMS_PER_TURN; i++) {
		in->parts[i] = (struct iovec){ in->spaces[i], sizeof(in->spaces[i]) };
		in->headers[i] = header_for(in, i, sizeof(in->addresses[i]));
	}
	int received = recvmmsg(fd, in->headers, DATAGRAMS_PER_TURN, 0, NULL);
	size_t count = in->count = received > 0 ? (size_t)received : 0;

	server_read_clock(server);
	for (size_t i = 0; i < count; i++)
		messages[i] = buffer_reading(in->spaces[i], in->headers[i].msg_len);
	link_look_ahead(server->service, listener->settings->protocol, messages, count);
	for (size_t i = 0; i < count; i++)
		serve(listener,
		      &(struct sender){ .server = server,
					.fd = fd,
					.address = in->addresses[i],
					.address_length = in->headers[i].msg_hdr.msg_namelen },
		      messages[i]);
	in->count = 0;
	send_batch(&server->outgoing);
	server_time_replies(server);
}
