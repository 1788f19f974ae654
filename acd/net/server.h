/* The sockets that peers reach: listeners, and the connections that they accept. */
#ifndef ACD_NET_SERVER_H
#define ACD_NET_SERVER_H

#include <event2/event.h>

#include "acd/core/service.h"
#include "acd/net/tls.h"
#include "libauth/wire/radius.h"

#define STAGING_LENGTH (128U << 10)
#define DATAGRAMS_PER_TURN MESSAGES_PER_READ
#define DATAGRAM_MAX_LENGTH RADIUS_MAX_PACKET

/* The control message that says which of our addresses a datagram came to, or is to leave from. */
#define SOURCE_SPACE CMSG_SPACE(sizeof(struct in6_pktinfo))

/* Datagrams that take one system call. */
struct datagram_batch {
	int fd;
	size_t count;
	struct mmsghdr headers[DATAGRAMS_PER_TURN];
	struct iovec parts[DATAGRAMS_PER_TURN];
	struct sockaddr_storage addresses[DATAGRAMS_PER_TURN];
	_Alignas(struct cmsghdr) uint8_t controls[DATAGRAMS_PER_TURN][SOURCE_SPACE];
	uint8_t spaces[DATAGRAMS_PER_TURN][DATAGRAM_MAX_LENGTH];
};

struct listener {
	struct server *server;
	const struct listener_settings *settings;
	SSL_CTX *tls;
	struct evconnlistener *acceptor; /* for streams */
	struct evconnlistener *lent;     /* for metrics: the HTTP server owns it */
	struct event *readable;          /* for datagrams */
	bool owns_path;
};

struct association {
	const struct association_settings *settings;
	struct listener listener; /* what its connection has in place of one */
	struct event *connecting;
	uint64_t tried_at, busy_at, wait_us;
};

struct server {
	struct event_base *base;
	struct service *service;
	struct listener *listeners;
	size_t listener_count;
	struct association *associations;
	size_t association_count;
	bool is_winding_down;

	TAILQ_HEAD(connection_list, connection) connections, handshakes; /* oldest first */
	size_t connection_count, handshake_count;
	uint64_t refused_connections;
	bool has_more_input; /* set by a read that was full */

	/* The replies to one read are gathered here, and written at once. */
	struct connection *staging_for;
	struct buffer staging;
	uint8_t staging_space[STAGING_LENGTH];
	struct datagram_batch incoming, outgoing;
};

/* Opens the configuration's listeners. Whatever the result, end with server_close(). */
bool server_open(struct server *server, struct event_base *base, struct service *service,
		 struct problem *problem);
void server_close(struct server *server);

/* Checks what can be checked without binding: certificates and keys. */
bool server_check(const struct config *config, struct problem *problem);

/* Whether a configuration and its TLS files load. As at a start, their dates do not count. */
bool server_would_start(const char *config_file, struct problem *problem);

/*
 * Changes the server and its service to another configuration, and cuts off whom that no longer
 * allows. If it fails, nothing has changed.
 */
bool server_configure(struct server *server, const struct config *config, struct problem *problem);

/* Stops accepting and reading. Each connection closes once it has had its replies. */
void server_wind_down(struct server *server);

void server_tick(struct server *server);

/* Tells the service the time. Each callback from the event loop begins with it. */
void server_read_clock(struct server *server);

/* Counts the time since then against each reply that has left without waiting for the disk. */
void server_time_replies(struct server *server);

/* association.c. The link is NULL while there is no connection. */
struct link *association_link(const struct association *association);
void associations_configure(struct server *server, const struct config *config);
void associations_tick(struct server *server);
void associations_stop_connecting(struct server *server);

/* connection.c */
void connection_adopt(struct association *association, int fd);
void connection_accept(struct listener *listener, int fd, const struct sockaddr *from);
void connections_review(struct server *server);
void connections_wind_down(struct server *server);
void connections_close(struct server *server);

/* datagram.c */
void datagrams_prepare(int fd, const struct listener_settings *settings);
void datagrams_receive(evutil_socket_t fd, short what, void *context);

#endif
