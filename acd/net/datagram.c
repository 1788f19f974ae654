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
	bool names_source;  /* the socket has a wildcard, so a reply must say where it is from */
	unsigned interface; /* that a link-local source belongs to */
};

static bool
has_wildcard(const struct listener_settings *settings)
{
	return settings->socket == NULL && address_is_wildcard(&settings->address);
}

void
datagrams_prepare(int fd, const struct listener_settings *settings)
{
	if (!has_wildcard(settings))
		return;
	if (IN6_IS_ADDR_V4MAPPED(&settings->address.ip))
		setsockopt(fd, IPPROTO_IP, IP_PKTINFO, &(int){ true }, sizeof(int));
	else
		setsockopt(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, &(int){ true }, sizeof(int));
}

/* Learns which of our addresses was asked, as the socket of a wildcard tells. */
static void
read_destination(struct sender *sender, const struct msghdr *header)
{
	const struct cmsghdr *control = CMSG_FIRSTHDR(header);

	if (control == NULL || (header->msg_flags & MSG_CTRUNC) != 0)
		return;
	if (control->cmsg_level == IPPROTO_IP && control->cmsg_type == IP_PKTINFO) {
		struct in_pktinfo info;
		struct socket_address asked = { .v4.sin_family = AF_INET };

		memcpy(&info, CMSG_DATA(control), sizeof(info));
		asked.v4.sin_addr = info.ipi_spec_dst;
		/* One that waited in systemd's socket before the start has only ipi_addr. */
		if (asked.v4.sin_addr.s_addr == INADDR_ANY)
			asked.v4.sin_addr = info.ipi_addr;
		sender->link.local_address = address_of_socket(&asked.any);
		sender->names_source = true;
	} else if (control->cmsg_level == IPPROTO_IPV6 && control->cmsg_type == IPV6_PKTINFO) {
		struct in6_pktinfo info;

		memcpy(&info, CMSG_DATA(control), sizeof(info));
		sender->link.local_address.ip = info.ipi6_addr;
		sender->interface = IN6_IS_ADDR_LINKLOCAL(&info.ipi6_addr) ? info.ipi6_ifindex : 0;
		sender->names_source = !IN6_IS_ADDR_MULTICAST(&info.ipi6_addr);
	}
}

/* Appends a control message, for which the header must have room. */
static void
add_control(struct msghdr *header, int level, int type, const void *value, size_t length)
{
	struct cmsghdr *control = (void *)((uint8_t *)header->msg_control + header->msg_controllen);

	memset(control, 0, CMSG_SPACE(length));
	control->cmsg_len = CMSG_LEN(length);
	control->cmsg_level = level;
	control->cmsg_type = type;
	memcpy(CMSG_DATA(control), value, length);
	header->msg_controllen += CMSG_SPACE(length);
}

static void
add_source(struct msghdr *header, const struct sender *sender)
{
	const struct address *source = &sender->link.local_address;

	if (sender->address.ss_family == AF_INET) {
		struct in_pktinfo info = { .ipi_spec_dst =
						   address_with_port(source, 0).v4.sin_addr };

		add_control(header, IPPROTO_IP, IP_PKTINFO, &info, sizeof(info));
	} else {
		struct in6_pktinfo info = { .ipi6_addr = source->ip,
					    .ipi6_ifindex = sender->interface };

		add_control(header, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof(info));
	}
}

static struct mmsghdr
header_for(struct datagram_batch *batch, size_t i, socklen_t address_length, size_t control_length)
{
	return (struct mmsghdr){ .msg_hdr = { .msg_name = &batch->addresses[i],
					      .msg_namelen = address_length,
					      .msg_iov = &batch->parts[i],
					      .msg_iovlen = 1,
					      .msg_control = batch->controls[i],
					      .msg_controllen = control_length } };
}

static bool
have_same_ends(const struct msghdr *a, const struct msghdr *b)
{
	return memcmp(a->msg_name, b->msg_name, a->msg_namelen) == 0 &&
	       a->msg_controllen == b->msg_controllen &&
	       memcmp(a->msg_control, b->msg_control, a->msg_controllen) == 0;
}

/* How many from `first` on have its length, its source and its destination. */
static size_t
run_length(const struct datagram_batch *out, size_t first)
{
	size_t end = first + 1;

	while (end < out->count && out->parts[end].iov_len == out->parts[first].iov_len &&
	       have_same_ends(&out->headers[first].msg_hdr, &out->headers[end].msg_hdr))
		end++;
	return end - first;
}

/* One send, which the kernel cuts into datagrams late, and so routes once. Not every path can. */
static bool
send_as_segments(struct datagram_batch *out, size_t first, size_t count)
{
	_Alignas(struct cmsghdr) uint8_t control[SOURCE_SPACE + CMSG_SPACE(sizeof(uint16_t))];
	struct msghdr header = out->headers[first].msg_hdr;
	uint16_t length = (uint16_t)out->parts[first].iov_len;

	header.msg_iovlen = count;
	header.msg_control = memcpy(control, header.msg_control, header.msg_controllen);
	add_control(&header, SOL_UDP, UDP_SEGMENT, &length, sizeof(length));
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
	out->headers[i] = header_for(out, i, sender->address_length, 0);
	if (sender->names_source)
		add_source(&out->headers[i].msg_hdr, sender);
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
identify(const struct listener *listener, const struct address *from)
{
	const struct config *config = listener->server->service->config;

	if (listener->settings->peer != NULL)
		return peer_by_name(config, listener->settings->peer);
	return peer_by_address(config, from);
}

static void
serve(struct listener *listener, const struct sender *received, const struct msghdr *header,
      struct buffer message)
{
	struct service *service = listener->server->service;
	struct address from = listener->settings->socket == NULL
				      ? address_of_socket(header->msg_name)
				      : (struct address){ 0 };
	const struct peer *peer = identify(listener, &from);

	if (peer == NULL) {
		service->dropped_datagrams++;
		return;
	}
	struct sender *sender = NEW(struct sender);

	*sender = *received;
	sender->link = (struct link){ .service = service,
				      .peer = service_peer(service, peer->visited.id),
				      .protocol = listener->settings->protocol,
				      .address = from,
				      .local_address = listener->settings->address,
				      .listener = listener->settings,
				      .write = write_datagram,
				      .released = on_released,
				      .holds = 1 };
	read_destination(sender, header);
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
	size_t control_length = has_wildcard(listener->settings) ? SOURCE_SPACE : 0;

	for (size_t i = 0; i < DATAGRAMS_PER_TURN; i++) {
		in->parts[i] = (struct iovec){ in->spaces[i], sizeof(in->spaces[i]) };
		in->headers[i] = header_for(in, i, sizeof(in->addresses[i]), control_length);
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
		      &in->headers[i].msg_hdr, messages[i]);
	server->has_more_input |= count == DATAGRAMS_PER_TURN;
	in->count = 0;
	send_batch(&server->outgoing);
	server_time_replies(server);
}
