/* A connection to acd, plain or under TLS, that never blocks once it is open. */
#ifndef TOOLS_ACSIM_STREAM_H
#define TOOLS_ACSIM_STREAM_H

#include <openssl/types.h>

#include "common/problem.h"
#include "libauth/buffer.h"

#define STREAM_INPUT_LENGTH (256U << 10)

struct stream_settings {
	const char *to;   /* "ADDRESS:PORT", or "[ADDRESS]:PORT" */
	const char *from; /* our own address; NULL for any */
	bool is_datagram;
	const char *certificate, *key, *ca; /* NULL without TLS */
};

struct stream {
	int fd;
	SSL *tls;
	bool is_broken;
	uint8_t space[STREAM_INPUT_LENGTH];
	struct buffer input; /* what has come and is not yet consumed */
};

/* NULL on failure. */
struct stream *stream_open(const struct stream_settings *settings, struct problem *problem);
void stream_close(struct stream *stream);

/* Adds to `input` what has come; of datagrams, one. False if nothing has. */
bool stream_read(struct stream *stream);

/* Sends as much as fits now, and consumes that. */
void stream_write(struct stream *stream, struct buffer *output);

#endif
