#include "acd/net/server.h"

#include <stdlib.h>
#include <unistd.h>

#include "acd/net/sockets.h"
#include "common/clock.h"
#include "common/memory.h"

void
server_read_clock(struct server *server)
{
	server->service->now = clock_seconds();
	server->service->now_us = clock_microseconds();
}

void
server_time_replies(struct server *server)
{
	struct service *service = server->service;

	histogram_add(&service->reply_times, clock_microseconds() - service->now_us,
		      service->prompt_replies);
	service->prompt_replies = 0;
}

static void
on_accept(struct evconnlistener *acceptor UNUSED, evutil_socket_t fd, struct sockaddr *from,
	  int length UNUSED, void *context)
{
	struct listener *listener = context;

	/* So that a peer tries its next address. */
	if (store_is_a_copy(listener->server->service->store)) {
		listener->server->refused_connections++;
		close(fd);
		return;
	}
	connection_accept(listener, fd, from);
}

static bool
open_listener(struct listener *listener, struct problem *problem)
{
	const struct listener_settings *settings = listener->settings;
	struct event_base *base = listener->server->base;
	int type = protocol_is_datagram(settings->protocol) ? SOCK_DGRAM : SOCK_STREAM;
	int fd = settings->socket != NULL
			 ? socket_at_path(settings->socket, type, &listener->owns_path, problem)
			 : socket_for_listener(settings, type, problem);

	if (fd < 0)
		return false;
	if (type == SOCK_DGRAM) {
		datagrams_prepare(fd, settings);
		listener->readable = must(
			event_new(base, fd, EV_READ | EV_PERSIST, datagrams_receive, listener));
		event_add(listener->readable, NULL);
	} else {
		listener->acceptor = acceptor_new(base, fd, on_accept, listener);
	}
	return true;
}

static void
free_contexts(SSL_CTX **contexts, size_t count)
{
	for (size_t i = 0; i < count; i++)
		SSL_CTX_free(contexts[i]);
	free(contexts);
}

/* One for each listener, NULL where it has no TLS. NULL on failure. */
static SSL_CTX **
load_contexts(const struct config *config, bool is_start, struct problem *problem)
{
	SSL_CTX **contexts = allocate(config->listeners.count, sizeof(void *));

	for (size_t i = 0; i < config->listeners.count; i++) {
		const struct tls_settings *tls = &config->listeners.items[i].tls;

		if (tls->certificate != NULL &&
		    (contexts[i] = tls_context_new(tls, is_start, problem)) == NULL) {
			free_contexts(contexts, i);
			return NULL;
		}
	}
	return contexts;
}

static bool
can_load_contexts(const struct config *config, bool is_start, struct problem *problem)
{
	SSL_CTX **contexts = load_contexts(config, is_start, problem);

	if (contexts == NULL)
		return false;
	free_contexts(contexts, config->listeners.count);
	return true;
}

bool
server_check(const struct config *config, struct problem *problem)
{
	return can_load_contexts(config, false, problem);
}

bool
server_would_start(const char *config_file, struct problem *problem)
{
	struct config *config = config_load(config_file, problem);
	bool ok = config != NULL && can_load_contexts(config, true, problem);

	config_free(config);
	return ok;
}

static bool
adopt_settings(struct server *server, const struct config *config, struct problem *problem)
{
	bool is_start = config == server->service->config;
	SSL_CTX **contexts = load_contexts(config, is_start, problem);

	if (contexts == NULL)
		return false;
	for (size_t i = 0; i < server->listener_count; i++) {
		SSL_CTX_free(server->listeners[i].tls);
		server->listeners[i].tls = contexts[i];
		server->listeners[i].settings = &config->listeners.items[i];
	}
	free(contexts);
	associations_configure(server, config);
	return true;
}

bool
server_open(struct server *server, struct event_base *base, struct service *service,
	    struct problem *problem)
{
	const struct config *config = service->config;

	server->base = base;
	server->service = service;
	server->listener_count = config->listeners.count;
	server->listeners = allocate(server->listener_count, sizeof(*server->listeners));
	TAILQ_INIT(&server->connections);
	TAILQ_INIT(&server->handshakes);
	if (!adopt_settings(server, config, problem))
		return false;
	for (size_t i = 0; i < server->listener_count; i++) {
		struct listener *listener = &server->listeners[i];

		listener->server = server;
		if (listener->settings->protocol != PROTOCOL_METRICS &&
		    !open_listener(listener, problem))
			return false;
	}
	return true;
}

bool
server_configure(struct server *server, const struct config *config, struct problem *problem)
{
	if (!adopt_settings(server, config, problem))
		return false;
	service_configure(server->service, config);
	connections_review(server);
	return true;
}

void
server_tick(struct server *server)
{
	associations_tick(server);
	for (size_t i = 0; i < server->listener_count; i++) {
		if (server->listeners[i].acceptor != NULL)
			evconnlistener_enable(server->listeners[i].acceptor);
		if (server->listeners[i].lent != NULL)
			evconnlistener_enable(server->listeners[i].lent);
	}
}

static void
stop_accepting(struct listener *listener)
{
	if (listener->acceptor != NULL)
		evconnlistener_free(listener->acceptor);
	listener->acceptor = NULL;
	if (listener->readable != NULL)
		event_del(listener->readable);
}

void
server_wind_down(struct server *server)
{
	for (size_t i = 0; i < server->listener_count; i++)
		stop_accepting(&server->listeners[i]);
	server->is_winding_down = true;
	associations_stop_connecting(server);
	connections_wind_down(server);
}

void
server_close(struct server *server)
{
	associations_stop_connecting(server);
	connections_close(server);
	free(server->associations);
	for (size_t i = 0; i < server->listener_count; i++) {
		struct listener *listener = &server->listeners[i];

		stop_accepting(listener);
		if (listener->readable != NULL) {
			int fd = event_get_fd(listener->readable);

			event_free(listener->readable);
			close(fd);
		}
		if (listener->owns_path)
			unlink(listener->settings->socket);
		SSL_CTX_free(listener->tls);
	}
	free(server->listeners);
}
