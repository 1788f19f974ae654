/* ECDH on P-256, and encryption to a public key. See scheme.h for the conventions. */
#ifndef LIBAUTH_SCHEMES_P256_H
#define LIBAUTH_SCHEMES_P256_H

#include "libauth/crypto/seal.h"
#include "libauth/schemes/scheme.h"

/* A big-endian scalar. Any random octets will do. */
struct p256_secret {
	uint8_t octets[32];
};

/* A compressed point, as in SEC 1. */
struct p256_public {
	uint8_t octets[33];
};

#define P256_BOX_OVERHEAD (sizeof(struct p256_public) + SEAL_OVERHEAD)

enum auth_error p256_public_of(struct scheme_kit *kit, const struct p256_secret *secret,
			       struct p256_public *public_key);

/* Takes a point in either form of SEC 1. Like all below, it can fail with AUTH_BAD_PUBLIC_VALUE. */
enum auth_error p256_public_parse(struct scheme_kit *kit, struct buffer point,
				  struct p256_public *public_key);

enum auth_error p256_agree(struct scheme_kit *kit, const struct p256_secret *ours,
			   const struct p256_public *theirs, struct scheme_key *shared);

/* What a box is bound to. With the sender's key, the box also proves who made it. */
struct p256_box {
	const char *label;
	struct buffer context;
	const struct p256_secret *ours;   /* NULL for a sender that does not prove itself */
	const struct p256_public *theirs; /* NULL for a receiver that does not ask it to */
};

/* Ephemeral ECDH, HKDF and AES-256-GCM. The result must fill `out`. */
enum auth_error p256_box_seal(struct scheme_kit *kit, struct p256_box box,
			      const struct scheme_seed *seed, struct buffer plain,
			      struct buffer out);

/* Error: AUTH_BAD_SEAL. */
enum auth_error p256_box_open(struct scheme_kit *kit, struct p256_box box, struct buffer sealed,
			      struct buffer out);

#endif
