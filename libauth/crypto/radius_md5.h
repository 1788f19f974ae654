/* What RADIUS does with MD5: CHAP, its two authenticators, and hiding a key. */
#ifndef LIBAUTH_CRYPTO_RADIUS_MD5_H
#define LIBAUTH_CRYPTO_RADIUS_MD5_H

#include "libauth/wire/radius.h"

/* OpenSSL's contexts, made once. For one thread at a time. */
struct radius_md5;

/* NULL if memory fails, or OpenSSL has no MD5, as in FIPS mode. */
struct radius_md5 *radius_md5_new(void);
void radius_md5_free(struct radius_md5 *md5);

/* Appends the value of a CHAP-Password: the identifier, then the response of RFC 1994. */
void chap_respond(struct radius_md5 *md5, uint8_t id, struct buffer secret, struct buffer challenge,
		  struct buffer *out);

/* RFC 2865, 2.2: CHAP-Challenge, or else the Request Authenticator. */
struct buffer chap_challenge_of(const struct radius_packet *request);

/* True if the request has a CHAP-Password that was made with this secret. */
bool chap_verify(struct radius_md5 *md5, const struct radius_packet *request, struct buffer secret);

/*
 * True if the request has a Message-Authenticator (RFC 3579, 3.2) that was made with this secret.
 */
bool radius_verify_request(struct radius_md5 *md5, const struct radius_packet *request,
			   struct buffer secret);

/* True if the reply's Response Authenticator fits this secret, and its request's authenticator. */
bool radius_verify_reply(struct radius_md5 *md5, const struct radius_packet *reply,
			 const struct radius_authenticator *asked, struct buffer secret);

/* Completes a packet that radius_begin() started: its length and its authenticators. */
void radius_sign(struct radius_md5 *md5, struct buffer *packet, struct buffer secret);

/* Appends a key, salted and hidden as in RFC 2868, 3.5, for the reply to this request. */
void radius_hide(struct radius_md5 *md5, const struct radius_packet *request, struct buffer secret,
		 uint16_t salt, struct buffer key, struct buffer *out);

#endif
