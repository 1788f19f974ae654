/*
 * What the schemes share. None has had an outside security review; docs/schemes.md says what each
 * protects.
 *
 * A message is a struct of octets, and goes on the wire as it lies in memory. Numbers in it are
 * big-endian. A function that needs randomness is handed a fresh seed, never to be used again.
 * Every function can fail with AUTH_CRYPTO_FAILED. The caller wipes whatever holds a key.
 */
#ifndef LIBAUTH_SCHEMES_SCHEME_H
#define LIBAUTH_SCHEMES_SCHEME_H

#include "libauth/buffer.h"
#include "libauth/identity/imsi.h"
#include "libauth/identity/mscid.h"

/* X(NAME, name). A scheme's place is its number, on the wire and in stores: add at the end. */
#define SCHEMES(X) X(CHAIN, chain) X(AKDP, akdp) X(ECC, ecc) X(PAIRING, pairing)

/* clang-format off */
enum scheme {
	SCHEME_NONE,
#define X(NAME, name) SCHEME_##NAME,
	SCHEMES(X)
#undef X
	SCHEME_END
};
/* clang-format on */

/* NULL and SCHEME_NONE for what is no scheme. */
const char *scheme_name(enum scheme scheme);
enum scheme scheme_by_name(const char *name);

/* 'I' and an IMSI, or 'M' and a MIN, in ASCII and padded with zeros. */
struct scheme_user {
	uint8_t octets[16];
};

/* A VLR's MSCID. */
struct scheme_place {
	uint8_t octets[3];
};

/* Milliseconds since 1970, or a counter. */
struct scheme_number {
	uint8_t octets[8];
};

struct scheme_key {
	uint8_t octets[32];
};

struct scheme_seed {
	uint8_t octets[32];
};

/* A nonce, a MAC, or a key of 128 bits. */
struct scheme_block {
	uint8_t octets[16];
};

struct scheme_user scheme_user_of_imsi(struct imsi imsi);
struct scheme_user scheme_user_of_min(struct min min);

/* The inverses. False if it is no name of that kind. */
bool scheme_user_imsi(const struct scheme_user *user, struct imsi *imsi);
bool scheme_user_min(const struct scheme_user *user, struct min *min);

struct scheme_place scheme_place_of(struct mscid mscid);
struct scheme_number scheme_number_of(uint64_t value);

static inline uint64_t
scheme_number_value(struct scheme_number number)
{
	return load_be(number.octets, sizeof(number));
}

/* OpenSSL's algorithms, fetched once. For one thread at a time. */
struct scheme_kit;

/* NULL if memory or OpenSSL fails. */
struct scheme_kit *scheme_kit_new(void);
void scheme_kit_free(struct scheme_kit *kit);

/* A scheme's own key, from K or else the A-key. */
enum auth_error scheme_key_derive(struct scheme_kit *kit, enum scheme scheme, struct buffer root,
				  struct scheme_key *key);

#endif
