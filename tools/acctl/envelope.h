/* CMS envelopes (RFC 5652), opened and closed in memory. */
#ifndef TOOLS_ACCTL_ENVELOPE_H
#define TOOLS_ACCTL_ENVELOPE_H

#include <openssl/bio.h>

#include "common/problem.h"
#include "libauth/buffer.h"

/* True for the start of an envelope in DER, PEM or S/MIME. */
bool is_envelope(struct buffer start);

/* The content of the envelope that is `start` and then the rest of `fd`. NULL on failure. */
BIO *envelope_open(struct buffer start, int fd, const char *key_file, struct problem *problem);

/* Writes an envelope in PEM, under AES-256-GCM, to the holder of this certificate. */
bool envelope_write(FILE *out, struct buffer content, const char *certificate_file,
		    struct problem *problem);

#endif
