/*
 * When a listener's certificates and revocation lists are good. Times are seconds since 1970.
 * Of several CA certificates with one name, or lists with one issuer, the best counts, so a
 * renewed one may stand beside the old.
 */
#ifndef ACD_NET_TLS_DATES_H
#define ACD_NET_TLS_DATES_H

#include <openssl/ssl.h>

#include "acd/config/config.h"

/*
 * False if at `now` the context would shut peers out: its own certificate is out of date, or every
 * CA's is, or the list of a CA that is in date; or no list is from any of its CAs. The problem
 * names the file. A CA's certificate that is out of date beside a good one is only logged.
 */
bool tls_dates_check(SSL_CTX *context, const struct tls_settings *settings, int64_t now,
		     struct problem *problem);

/* When a certificate expires. */
int64_t tls_expiry(const X509 *certificate);

/* When the first CA expires, of those that are trusted and those in the listener's own chain. */
int64_t tls_ca_expiry(SSL_CTX *context);

/* When the first revocation list expires; TLS_NEVER if none does. */
int64_t tls_crl_expiry(SSL_CTX *context);
#define TLS_NEVER INT64_MAX

#endif
