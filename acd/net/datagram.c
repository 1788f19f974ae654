/* Requests that come one to a datagram. Each has a link of its own, until it is answered. */
#include <netinet/udp.h>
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

/* How many from `first` on have its length and its address. */
static size_t
run_length(const struct datagram_batch *out, size_t first)
{
	size_t end = first + 1, address_length = out->headers[first].msg_hdr.msg_namelen;

	while (end < out->count && out->parts[end].iov_len == out->parts[first].iov_len &&
	       memcmp(&out->addresses[end], &out->addresses[first], address_length) == 0)
		end++;
	return end - first;
}

/* One send, which the kernel cuts into datagrams late, and so routes once. Not every path can. */
static bool
send_as_segments(struct datagram_batch *out, size_t first, size_t count)
{
	_Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(uint16_t))] = { 0 };
	struct msghdr header = out->headers[first].msg_hdr;
	uint16_t length = (uint16_t)out->parts[first].iov_len;

	header.msg_iovlen = count;
	header.msg_control = control;
	header.msg_controllen = sizeof(control);
	*CMSG_FIRSTHDR(&header) = (struct cmsghdr){ .cmsg_len = CMSG_LEN(sizeof(length)),
						    .cmsg_level = SOL_UDP,
						    .cmsg_type = UDP_SEGMENT };
	memcpy(CMSG_DATA(CMSG_FIRSTHDR(&header)), &length, sizeof(length));
	return out->addresses[first].ss_family != AF_UNIX &&
	       sendmsg(out->fd, &header, MSG_DONTWAIT) >= 0;
}

/* A datagram that cannot be sent is lost, and its client asks again. */
static void
send_singly(struct datagram_batch *out, size_t first, size_t end)
{
	while (first < end) {
		int sent = sendmmsg(out->fd, &out->headers[first], (unsigned)(end - first),
				    MSG_DONTWAIT);

		first += sent > 0 ? (size_t)sent : 1;
	}
}

static void
send_batch(struct datagram_batch *out)
{
	size_t unsent = 0;

	for (size_t first = 0, count; first < out->count; first += count) {
		count = run_length(out, first);
		if (count > 1 && send_as_segments(out, first, count)) {
			send_singly(out, unsent, first);
			unsent = first + count;
		}
	}
	send_singly(out, unsent, out->count);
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
				      .listener = listener->settings,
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
	server->has_more_input |= count == DATAGRAMS_PER_TURN;
	in->count = 0;
	send_batch(&server->outgoing);
	server_time_replies(server);
}
