/* A peer's connection: who it is, where its messages begin and end, and when to stop reading. */
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#include "acd/core/protocol.h"
#include "acd/net/backlog.h"
#include "acd/net/sctp.h"
#include "acd/net/server.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

/* Past either of the first two, a connection is not read until it is down to half. */
#define MAX_UNSENT (256U << 10)
#define MAX_OWED_REPLIES 4096
#define MAX_UNREAD (64U << 10)

/* libevent reads at most this at a time. */
#define FULL_READ 4096

/* What is then read at most, unless the protocol says otherwise. */
#define FURTHER_READ 12288

/* Past this the oldest is dropped, so that strangers cannot keep peers out by stalling. */
#define MAX_HANDSHAKES 256

struct connection {
	struct link link; /* has no peer until the handshake is done */
	struct listener *listener;
	struct bufferevent *stream;
	struct event *handshake_timer;
	struct sctp_sender *sctp; /* NULL on TCP */
	enum link_standing timed_for;
	bool paused;
	struct backlog backlog;
	const char *ending; /* why, once nothing more will be read */
	TAILQ_ENTRY(connection) next;
};

static void
refuse(struct server *server, const struct address *from, const char *cause)
{
	server->refused_connections++;
	LOG(LEVEL_WARNING, "connection_refused", "address", address_format(from).text, "cause",
	    cause);
}

static void
end_handshake(struct connection *connection)
{
	struct server *server = connection->listener->server;

	TAILQ_REMOVE(&server->handshakes, connection, next);
	server->handshake_count--;
	event_free(connection->handshake_timer);
	connection->handshake_timer = NULL;
}

static void
drop_stranger(struct connection *connection, const char *cause)
{
	refuse(connection->listener->server, &connection->link.address, cause);
	if (connection->handshake_timer != NULL)
		end_handshake(connection);
	bufferevent_free(connection->stream);
	free(connection);
}

static void
close_connection(struct connection *connection, const char *cause)
{
	struct server *server = connection->listener->server;
	struct link *link = &connection->link;

	LOG(LEVEL_INFO, "peer_disconnected", "peer",
	    service_peer_name(link->service, link->peer->id), "address",
	    address_format(&connection->link.address).text, "cause", cause);
	TAILQ_REMOVE(&server->connections, connection, next);
	server->connection_count--;
	link->peer->connection_count--;
	sctp_sender_free(connection->sctp);
	bufferevent_free(connection->stream);
	link_hold(link);
	link_close(link);
	link_release(link);
}

static size_t
unsent(const struct connection *connection)
{
	if (connection->sctp != NULL)
		return sctp_sender_unsent(connection->sctp);
	return evbuffer_get_length(bufferevent_get_output(connection->stream));
}

static bool
is_over(const struct connection *connection, size_t divisor)
{
	return unsent(connection) > MAX_UNSENT / divisor ||
	       connection->link.holds > MAX_OWED_REPLIES / divisor;
}

/* Straight to the socket where that keeps the order, which saves a turn of the loop. */
static void
flush_staging(struct connection *connection)
{
	struct server *server = connection->listener->server;
	struct buffer rest = server->staging;

	if (rest.length > 0 && connection->listener->tls == NULL && unsent(connection) == 0) {
		ssize_t sent = send(bufferevent_getfd(connection->stream), rest.data, rest.length,
				    MSG_NOSIGNAL);

		buffer_take(&rest, sent > 0 ? (size_t)sent : 0);
	}
	if (rest.length > 0)
		bufferevent_write(connection->stream, rest.data, rest.length);
	secret_wipe(server->staging_space, server->staging.length);
	server->staging = buffer_writing(server->staging_space, sizeof(server->staging_space));
}

static void
write_message(struct link *link, struct buffer message)
{
	struct connection *connection = (struct connection *)link;
	struct server *server = connection->listener->server;

	if (connection->sctp != NULL) {
		sctp_sender_write(connection->sctp, message);
		return;
	}
	if (server->staging_for != connection) {
		bufferevent_write(connection->stream, message.data, message.length);
		return;
	}
	if (message.length > server->staging.room)
		flush_staging(connection);
	buffer_append(&server->staging, message);
}

static void
wake(void *context)
{
	const struct connection *connection = context;

	bufferevent_trigger(connection->stream, EV_READ,
			    BEV_TRIG_IGNORE_WATERMARKS | BEV_TRIG_DEFER_CALLBACKS);
}

static void
on_released(struct link *link)
{
	struct connection *connection = (struct connection *)link;

	if (link->closed && link->holds == 0)
		free(connection);
	else if (!link->closed &&
		 (connection->paused || connection->ending != NULL || link->end_cause != NULL))
		wake(connection);
}

static void
stop_reading(struct connection *connection, const char *cause)
{
	connection->ending = cause;
	bufferevent_disable(connection->stream, EV_READ);
}

/* Serves the whole messages in `in`, and leaves the rest. */
static void
serve_messages(struct connection *connection, struct buffer *in)
{
	for (size_t before = 0;
	     in->length > 0 && in->length != before && !is_over(connection, 1);) {
		before = in->length;
		if (!link_receive_some(&connection->link, in)) {
			stop_reading(connection, "a message is too long, or its framing is lost");
			buffer_take(in, in->length);
		}
	}
}

static void
watch_backlog(struct connection *connection, size_t served, bool may_have_more)
{
	/* A peer that does not read has only itself to blame for its queue. */
	if (unsent(connection) > MAX_UNSENT)
		connection->backlog = (struct backlog){ 0 };
	else
		backlog_update(&connection->backlog, bufferevent_getfd(connection->stream), served,
			       may_have_more, connection->link.service->now_us);
	connection->link.is_overloaded = connection->backlog.sheds;
}

static void
serve_input(struct connection *connection)
{
	struct server *server = connection->listener->server;
	struct evbuffer *input = bufferevent_get_input(connection->stream);
	size_t available = evbuffer_get_length(input);
	struct buffer in = buffer_reading(evbuffer_pullup(input, -1), available);

	server->staging_for = connection;
	server->staging = buffer_writing(server->staging_space, sizeof(server->staging_space));
	serve_messages(connection, &in);
	connection->paused = is_over(connection, 1);
	flush_staging(connection);
	server->staging_for = NULL;
	evbuffer_drain(input, available - in.length);
	if (available > in.length)
		watch_backlog(connection, available - in.length,
			      available >= FULL_READ || connection->paused);
	server->has_more_input |= available >= FULL_READ && !connection->paused;
	server_time_replies(server);
}

static void
set_timeouts(struct connection *connection)
{
	const struct link *link = &connection->link;
	struct timeval idle = { .tv_sec = link->association != NULL
						  ? ASSOCIATION_SILENCE_SECONDS
						  : link->service->config->limits.idle_timeout };
	const struct timeval *timeout = idle.tv_sec > 0 ? &idle : NULL;
	bool may_be_silent = link->association == NULL && link->standing == LINK_ACTIVE;

	connection->timed_for = link->standing;
	bufferevent_set_timeouts(connection->stream, may_be_silent ? NULL : timeout, timeout);
}

/* After a full read, so that more requests share a turn of the loop and a send. */
static void
read_further(struct connection *connection)
{
	struct bufferevent *stream = connection->stream;
	size_t wanted = link_handler(&connection->link)->further_read;
	size_t most = wanted > 0 ? wanted : FURTHER_READ;
	struct evbuffer *input = bufferevent_get_input(stream);
	struct evbuffer_iovec space;

	if (evbuffer_get_length(input) < FULL_READ)
		return;
	evbuffer_unfreeze(input, false);
	if (evbuffer_reserve_space(input, (ev_ssize_t)most, &space, 1) == 1) {
		ssize_t length = recv(bufferevent_getfd(stream), space.iov_base, most, 0);

		space.iov_len = length > 0 ? (size_t)length : 0;
		evbuffer_commit_space(input, &space, 1);
	}
	evbuffer_freeze(input, false);
}

/* Called whenever there is more to read, or less to write. */
static void
advance(struct bufferevent *stream, void *context)
{
	struct connection *connection = context;
	bool was_paused = connection->paused;

	server_read_clock(connection->listener->server);
	if (was_paused && is_over(connection, 2))
		return;
	if (!was_paused && connection->ending == NULL && connection->listener->tls == NULL)
		read_further(connection);
	serve_input(connection);
	if (connection->link.end_cause != NULL && connection->ending == NULL)
		stop_reading(connection, connection->link.end_cause);
	if (connection->timed_for != connection->link.standing)
		set_timeouts(connection);
	if (connection->ending == NULL && connection->paused != was_paused)
		(connection->paused ? bufferevent_disable : bufferevent_enable)(stream, EV_READ);
	if (connection->ending != NULL && !connection->paused && connection->link.holds == 0 &&
	    unsent(connection) == 0)
		close_connection(connection, connection->ending);
}

static void
on_stream_event(struct bufferevent *stream, short what, void *context)
{
	struct connection *connection = context;

	server_read_clock(connection->listener->server);
	if ((what & BEV_EVENT_EOF) != 0 && (what & BEV_EVENT_READING) != 0 &&
	    connection->listener->tls == NULL) {
		/* It may have closed only its own direction. */
		stop_reading(connection, "closed by the peer");
		advance(stream, connection);
	} else if ((what & BEV_EVENT_TIMEOUT) != 0) {
		close_connection(connection,
				 (what & BEV_EVENT_READING) != 0 ? "idle" : "it does not read");
	} else {
		close_connection(connection,
				 (what & BEV_EVENT_EOF) != 0 ? "closed by the peer" : "reset");
	}
}

static void
admit(struct connection *connection, const struct peer *known)
{
	struct server *server = connection->listener->server;
	struct service *service = server->service;
	const struct limits *limits = &service->config->limits;
	struct peer_state *peer = known != NULL ? service_peer(service, known->visited.id) : NULL;

	if (peer == NULL) {
		drop_stranger(connection, "it matches no peer");
		return;
	}
	if (server->connection_count >= limits->connections ||
	    peer->connection_count >= limits->connections_per_peer) {
		drop_stranger(connection, "too many connections");
		return;
	}
	connection->link = (struct link){ .service = service,
					  .peer = peer,
					  .protocol = connection->listener->settings->protocol,
					  .address = connection->link.address,
					  .local_address = connection->link.local_address,
					  .association = connection->link.association,
					  .write = write_message,
					  .released = on_released };
	TAILQ_INSERT_TAIL(&server->connections, connection, next);
	server->connection_count++;
	peer->connection_count++;
	if (connection->listener->tls != NULL)
		peer->certificate_expiry = tls_expiry(
			SSL_get0_peer_certificate(bufferevent_openssl_get_ssl(connection->stream)));
	LOG(LEVEL_INFO, "peer_connected", "peer", known->name, "address",
	    address_format(&connection->link.address).text, "protocol",
	    protocol_names[connection->link.protocol]);
	bufferevent_setcb(connection->stream, advance, advance, on_stream_event, connection);
	bufferevent_setwatermark(connection->stream, EV_READ, 0, MAX_UNREAD);
	if (connection->listener->settings->transport == TRANSPORT_SCTP)
		connection->sctp =
			sctp_sender_new(server->base, bufferevent_getfd(connection->stream),
					link_handler(&connection->link), wake, connection);
	set_timeouts(connection);
	bufferevent_enable(connection->stream, EV_READ | EV_WRITE);
	link_open(&connection->link);
}

static void
on_handshake_event(struct bufferevent *stream, short what, void *context)
{
	struct connection *connection = context;
	struct server *server = connection->listener->server;
	const SSL *ssl = bufferevent_openssl_get_ssl(stream);

	server_read_clock(server);
	if ((what & BEV_EVENT_CONNECTED) == 0) {
		drop_stranger(connection, tls_failure(ssl, bufferevent_get_openssl_error(stream)));
		return;
	}
	end_handshake(connection);
	admit(connection, tls_peer(ssl, server->service->config));
}

static void
on_handshake_timeout(evutil_socket_t fd UNUSED, short what UNUSED, void *connection)
{
	drop_stranger(connection, "the TLS handshake took too long");
}

static void
begin_handshake(struct connection *connection, int fd)
{
	struct server *server = connection->listener->server;
	struct timeval limit = { .tv_sec = server->service->config->limits.handshake_timeout };

	if (server->handshake_count >= MAX_HANDSHAKES)
		drop_stranger(TAILQ_FIRST(&server->handshakes), "too many TLS handshakes at once");
	TAILQ_INSERT_TAIL(&server->handshakes, connection, next);
	server->handshake_count++;
	connection->stream = must(bufferevent_openssl_socket_new(
		server->base, fd, must(SSL_new(connection->listener->tls)),
		BUFFEREVENT_SSL_ACCEPTING, BEV_OPT_CLOSE_ON_FREE));
	connection->handshake_timer =
		must(evtimer_new(server->base, on_handshake_timeout, connection));
	evtimer_add(connection->handshake_timer, &limit);
	bufferevent_openssl_set_allow_dirty_shutdown(connection->stream, 1);
	bufferevent_setcb(connection->stream, NULL, NULL, on_handshake_event, connection);
}

static struct connection *
new_connection(struct listener *listener, int fd, struct address address)
{
	struct connection *connection = NEW(struct connection);
	struct socket_address near = { .length = sizeof(near.v6) };
	int on = 1;

	server_read_clock(listener->server);
	if (getsockname(fd, &near.any, &near.length) == 0)
		connection->link.local_address = address_of_socket(&near.any);
	connection->listener = listener;
	connection->link.address = address;
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof(on));
	if (listener->tls == NULL)
		connection->stream = must(
			bufferevent_socket_new(listener->server->base, fd, BEV_OPT_CLOSE_ON_FREE));
	return connection;
}

void
connection_accept(struct listener *listener, int fd, const struct sockaddr *from)
{
	struct connection *connection = new_connection(listener, fd, address_of_socket(from));

	if (listener->tls != NULL)
		begin_handshake(connection, fd);
	else
		admit(connection, peer_by_address(listener->server->service->config,
						  &connection->link.address));
}

void
connection_adopt(struct association *association, int fd)
{
	const struct listener_settings *far_end = &association->settings->far_end;
	struct connection *connection =
		new_connection(&association->listener, fd, far_end->address);

	connection->link.association = association->settings;
	admit(connection,
	      peer_by_name(association->listener.server->service->config, far_end->peer));
}

static bool
is_still_allowed(const struct connection *connection)
{
	const struct config *config = connection->link.service->config;
	const struct peer *peer = connection->link.peer->config;

	if (peer == NULL)
		return false;
	if (connection->link.association != NULL)
		return true;
	if (connection->listener->tls == NULL)
		return peer_by_address(config, &connection->link.address) == peer;
	const SSL *ssl = bufferevent_openssl_get_ssl(connection->stream);

	return tls_peer(ssl, config) == peer &&
	       tls_is_still_trusted(ssl, connection->listener->tls);
}

static void
drop_handshakes(struct server *server, const char *cause)
{
	for (struct connection *c = TAILQ_FIRST(&server->handshakes), *next; c != NULL; c = next) {
		next = TAILQ_NEXT(c, next);
		drop_stranger(c, cause);
	}
}

void
connections_review(struct server *server)
{
	drop_handshakes(server, "its handshake began under the old configuration");
	for (struct connection *c = TAILQ_FIRST(&server->connections), *next; c != NULL; c = next) {
		next = TAILQ_NEXT(c, next);
		if (is_still_allowed(c))
			set_timeouts(c);
		else
			close_connection(c, "the configuration no longer allows it");
	}
}

void
connections_wind_down(struct server *server)
{
	drop_handshakes(server, "acd is stopping");
	for (struct connection *c = TAILQ_FIRST(&server->connections); c; c = TAILQ_NEXT(c, next)) {
		stop_reading(c, "acd is stopping");
		wake(c);
	}
}

void
connections_close(struct server *server)
{
	drop_handshakes(server, "acd is stopping");
	for (struct connection *c = TAILQ_FIRST(&server->connections), *next; c != NULL; c = next) {
		next = TAILQ_NEXT(c, next);
		close_connection(c, "acd is stopping");
	}
}
