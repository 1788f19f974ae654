#include "tools/acsim/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <openssl/ssl.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/memory.h"

#define HANDSHAKE_SECONDS 10

/* Takes "HOST:PORT" if `has_port`. The caller frees the result, which is NULL on failure. */
static struct addrinfo *
resolve(const char *text, bool has_port, int type)
{
	const struct addrinfo hints = { .ai_socktype = type, .ai_flags = AI_NUMERICSERV };
	char *copy = format_text("%s", text), *host = copy + (copy[0] == '[');
	char *port = has_port ? strrchr(host, ':') : NULL;
	struct addrinfo *found = NULL;

	if (port != NULL)
		*port++ = '\0';
	host[strcspn(host, "]")] = '\0';
	if (has_port != (port != NULL) || getaddrinfo(host, port, &hints, &found) != 0)
		found = NULL;
	free(copy);
	return found;
}

static bool
connect_socket(struct stream *stream, const struct stream_settings *settings,
	       struct problem *problem)
{
	int type = settings->is_datagram ? SOCK_DGRAM : SOCK_STREAM, on = 1;
	struct addrinfo *to = resolve(settings->to, true, type);
	struct addrinfo *from =
		settings->from != NULL ? resolve(settings->from, false, type) : NULL;
	bool ok = true;

	if (to == NULL || (settings->from != NULL && from == NULL))
		ok = FAIL(problem, "%s is not an address%s",
			  to == NULL ? settings->to : settings->from,
			  to == NULL ? " and port, like 127.0.0.1:4141" : "");
	else if ((stream->fd = socket(to->ai_family, type | SOCK_CLOEXEC, 0)) < 0 ||
		 (from != NULL && bind(stream->fd, from->ai_addr, from->ai_addrlen) != 0) ||
		 connect(stream->fd, to->ai_addr, to->ai_addrlen) != 0)
		ok = FAIL(problem, "cannot connect to %s: %s", settings->to, strerror(errno));
	else
		setsockopt(stream->fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	if (to != NULL)
		freeaddrinfo(to);
	if (from != NULL)
		freeaddrinfo(from);
	return ok;
}

static bool
shake_hands(struct stream *stream, const struct stream_settings *settings, struct problem *problem)
{
	const struct timeval limit = { .tv_sec = HANDSHAKE_SECONDS };
	SSL_CTX *context = must(SSL_CTX_new(TLS_client_method()));
	bool ok = settings->key != NULL && settings->ca != NULL &&
		  SSL_CTX_use_certificate_chain_file(context, settings->certificate) &&
		  SSL_CTX_use_PrivateKey_file(context, settings->key, SSL_FILETYPE_PEM) &&
		  SSL_CTX_load_verify_file(context, settings->ca);

	SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
	SSL_CTX_set_mode(context,
			 SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
	stream->tls = must(SSL_new(context));
	SSL_CTX_free(context);
	if (!ok)
		return FAIL(problem,
			    "TLS needs a certificate, its key and the CA, each a file in PEM form");
	setsockopt(stream->fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof(limit));
	return (SSL_set_fd(stream->tls, stream->fd) && SSL_connect(stream->tls) == 1) ||
	       FAIL(problem, "the TLS handshake with %s failed", settings->to);
}

struct stream *
stream_open(const struct stream_settings *settings, struct problem *problem)
{
	struct stream *stream = NEW(struct stream);

	stream->fd = -1;
	stream->input = buffer_writing(stream->space, sizeof(stream->space));
	if (connect_socket(stream, settings, problem) &&
	    (settings->certificate == NULL || shake_hands(stream, settings, problem))) {
		fcntl(stream->fd, F_SETFL, O_NONBLOCK);
		return stream;
	}
	stream_close(stream);
	return NULL;
}

void
stream_close(struct stream *stream)
{
	if (stream == NULL)
		return;
	SSL_free(stream->tls);
	if (stream->fd >= 0)
		close(stream->fd);
	free(stream);
}

/* How many octets moved, given what the call returned. */
static size_t
moved(struct stream *stream, ssize_t result)
{
	if (result > 0)
		return (size_t)result;
	int error = stream->tls != NULL ? SSL_get_error(stream->tls, (int)result) : 0;
	bool must_wait = stream->tls != NULL
				 ? error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE
				 : result < 0 && errno == EAGAIN;

	stream->is_broken |= !must_wait;
	return 0;
}

bool
stream_read(struct stream *stream)
{
	size_t kept = stream->input.length, room = sizeof(stream->space) - kept;

	memmove(stream->space, stream->input.data, kept);
	size_t length = moved(
		stream, stream->tls != NULL ? SSL_read(stream->tls, stream->space + kept, (int)room)
					    : recv(stream->fd, stream->space + kept, room, 0));

	stream->input = buffer_reading(stream->space, kept + length);
	return length > 0;
}

void
stream_write(struct stream *stream, struct buffer *output)
{
	for (size_t length = 1; output->length > 0 && length > 0; buffer_take(output, length))
		length = moved(stream, stream->tls != NULL ? SSL_write(stream->tls, output->data,
								       (int)output->length)
							   : send(stream->fd, output->data,
								  output->length, MSG_NOSIGNAL));
}
