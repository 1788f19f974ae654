/*
 * The listener, its TLS, and the limits on connections.
 *
 * libevent does not say when it has done with a connection that made no request. So each stream is
 * held by a reference of ours, and has ended once libevent has taken its callbacks away.
 */
#include <errno.h>
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <event2/event.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "tools/acweb/acweb.h"

#define MAX_HEADERS 8192
#define SILENT_SECONDS 30

/* Up to this a body that is too long is read, so that the answer can say so in JSON. */
#define MAX_BODY_READ (4 * (size_t)MAX_BODY)

struct connection {
	struct bufferevent *stream;
	bool is_trusted, is_evicted;
};

struct connections {
	struct evhttp *http;
	SSL_CTX *tls;
	struct connection *all; /* the oldest first */
	size_t count, capacity;
};

static struct bufferevent *
new_stream(struct event_base *base, void *context)
{
	struct connections *connections = context;
	struct bufferevent *stream = must(
		connections->tls != NULL ? bufferevent_openssl_socket_new(
						   base, -1, must(SSL_new(connections->tls)),
						   BUFFEREVENT_SSL_ACCEPTING, BEV_OPT_CLOSE_ON_FREE)
					 : bufferevent_socket_new(base, -1, BEV_OPT_CLOSE_ON_FREE));

	bufferevent_setwatermark(stream, EV_READ, 0, 2 * MAX_BODY_READ);
	bufferevent_incref(stream);
	GROW(connections->all, connections->capacity, connections->count + 1);
	connections->all[connections->count++] = (struct connection){ .stream = stream };
	return stream;
}

void
connections_trust(struct connections *connections, struct evhttp_request *request)
{
	struct evhttp_connection *its = evhttp_request_get_connection(request);
	const struct bufferevent *stream =
		its != NULL ? evhttp_connection_get_bufferevent(its) : NULL;

	for (size_t i = 0; i < connections->count; i++)
		connections->all[i].is_trusted |= connections->all[i].stream == stream;
}

static bool
has_ended(struct bufferevent *stream)
{
	bufferevent_event_cb on_event;

	bufferevent_getcb(stream, NULL, NULL, &on_event, NULL);
	return on_event == NULL;
}

void
connections_sweep(struct connections *connections)
{
	size_t kept = 0, live = 0;

	for (size_t i = 0; i < connections->count; i++) {
		struct connection connection = connections->all[i];

		if (has_ended(connection.stream)) {
			bufferevent_decref(connection.stream);
			continue;
		}
		connections->all[kept++] = connection;
		live += !connection.is_evicted;
	}
	connections->count = kept;
	for (struct connection *at = connections->all;
	     live > MAX_CONNECTIONS && at < connections->all + kept; at++) {
		if (at->is_trusted || at->is_evicted)
			continue;
		shutdown(bufferevent_getfd(at->stream), SHUT_RDWR);
		at->is_evicted = true;
		live--;
	}
}

static bool
refuse_file(const char *path, struct problem *problem)
{
	unsigned long error = ERR_get_error();

	return FAIL(problem, "cannot use %s: %s", path,
		    ERR_SYSTEM_ERROR(error) ? strerror(ERR_GET_REASON(error))
					    : ERR_reason_error_string(error));
}

static bool
prepare_tls(SSL_CTX *tls, const struct web_settings *settings, struct problem *problem)
{
	SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION);
	SSL_CTX_set_options(tls, SSL_OP_CLEANSE_PLAINTEXT | SSL_OP_NO_RENEGOTIATION);
	SSL_CTX_set_session_id_context(tls, (const uint8_t *)"acweb", strlen("acweb"));
	SSL_CTX_set_default_passwd_cb_userdata(tls, (void *)"");
	if (SSL_CTX_use_certificate_chain_file(tls, settings->certificate) != 1)
		return refuse_file(settings->certificate, problem);
	if (SSL_CTX_use_PrivateKey_file(tls, settings->key, SSL_FILETYPE_PEM) != 1 ||
	    SSL_CTX_check_private_key(tls) != 1)
		return refuse_file(settings->key, problem);
	if (settings->ca == NULL)
		return true;
	SSL_CTX_set_verify(tls, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	return SSL_CTX_load_verify_file(tls, settings->ca) == 1 ||
	       refuse_file(settings->ca, problem);
}

static bool
begin_listening(struct connections *connections, const struct web_settings *settings,
		struct problem *problem)
{
	struct evhttp_bound_socket *bound = evhttp_bind_socket_with_handle(
		connections->http, settings->address, settings->port);

	if (bound == NULL)
		return FAIL(problem, "cannot listen on %s, port %u: %s", settings->address,
			    settings->port, strerror(errno));
	setsockopt(evhttp_bound_socket_get_fd(bound), IPPROTO_TCP, TCP_NODELAY, &(int){ true },
		   sizeof(int));
	return true;
}

struct connections *
connections_new(struct event_base *base, const struct web_settings *settings,
		void (*serve)(struct evhttp_request *request, void *context), void *context,
		struct problem *problem)
{
	struct connections *connections = NEW(struct connections);
	struct evhttp *http = connections->http = must(evhttp_new(base));

	evhttp_set_allowed_methods(http, UINT16_MAX);
	evhttp_set_max_headers_size(http, MAX_HEADERS);
	evhttp_set_max_body_size(http, MAX_BODY_READ);
	evhttp_set_timeout(http, SILENT_SECONDS);
	evhttp_set_bevcb(http, new_stream, connections);
	evhttp_set_gencb(http, serve, context);
	if (settings->certificate != NULL)
		connections->tls = must(SSL_CTX_new(TLS_server_method()));
	if ((connections->tls == NULL || prepare_tls(connections->tls, settings, problem)) &&
	    begin_listening(connections, settings, problem))
		return connections;
	connections_free(connections);
	return NULL;
}

void
connections_free(struct connections *connections)
{
	if (connections == NULL)
		return;
	evhttp_free(connections->http);
	connections_sweep(connections);
	SSL_CTX_free(connections->tls);
	free(connections->all);
	free(connections);
}
