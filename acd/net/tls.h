/* Mutual TLS 1.3. A peer is known by a name in its certificate. */
#ifndef ACD_NET_TLS_H
#define ACD_NET_TLS_H

#include <openssl/ssl.h>

#include "acd/config/config.h"
#include "acd/net/tls_dates.h"

/*
 * NULL on failure, and for files that tls_dates_check() refuses. At a start those are only logged:
 * there is no older context to keep, and the other listeners can still serve.
 */
SSL_CTX *tls_context_new(const struct tls_settings *settings, bool is_start,
			 struct problem *problem);

/* The peer that a finished handshake has proved; NULL if its names are no peer's. */
const struct peer *tls_peer(const SSL *ssl, const struct config *config);

/* Checks a client's certificate again, against another context's authorities and revocations. */
bool tls_is_still_trusted(const SSL *ssl, SSL_CTX *context);

/* Why a handshake failed, given OpenSSL's error code if there is one. A static string. */
const char *tls_failure(const SSL *ssl, unsigned long error);

#endif
