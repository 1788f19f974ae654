/*
 * The primitives that the schemes are made of. A failure of OpenSSL is sticky, as a buffer's is: a
 * scheme makes a run of calls, and ends with kit_verdict().
 *
 * Each use has a label of its own. The label and the fields are joined, each after its length in
 * two octets.
 */
#ifndef LIBAUTH_SCHEMES_KIT_H
#define LIBAUTH_SCHEMES_KIT_H

#include <openssl/ec.h>

#include "libauth/crypto/secret.h"
#include "libauth/schemes/scheme.h"

struct scheme_kit {
	bool failed;
	EVP_MD *sha256;
	EVP_MD_CTX *hash;
	EVP_MAC_CTX *hmac;
	EVP_KDF_CTX *hkdf;
	EC_GROUP *p256;
	BN_CTX *numbers;
	struct curve *pairing_curves[2]; /* by set; each is made when it is first used */
};

#define OCTETS(object) buffer_reading(&(object), sizeof(object))
#define JOINED(...) ((const struct buffer[]){ __VA_ARGS__, { 0 } })
#define NO_FIELDS ((const struct buffer[]){ { 0 } })

/* The members of a message that come before this one. */
#define BEFORE(message, member)   \
	buffer_reading((message), \
		       (size_t)((const uint8_t *)&(message)->member - (const uint8_t *)(message)))

#define SAME(a, b) secret_equal(&(a), &(b), sizeof(a))

/* SHA-256, cut to `length`. */
void kit_hash(struct scheme_kit *kit, const char *label, const struct buffer *fields, void *out,
	      size_t length);

/* HKDF-SHA-256 with no salt, and that hash as its info. */
void kit_derive(struct scheme_kit *kit, struct buffer key, const char *label,
		const struct buffer *fields, void *out, size_t length);

/* t: HMAC-SHA-256 of that hash, cut to 128 bits. */
struct scheme_block kit_tag(struct scheme_kit *kit, struct buffer key, const char *label,
			    const struct buffer *fields);

/* AUTH_BAD_MAC unless `given` is that tag. */
enum auth_error kit_check(struct scheme_kit *kit, const struct scheme_block *given,
			  struct buffer key, const char *label, const struct buffer *fields);

/* Random octets for one purpose. */
#define KIT_DRAW(kit, seed, label, object) \
	kit_derive((kit), OCTETS(*(seed)), (label), NO_FIELDS, &(object), sizeof(object))

/* AES-256-GCM, into or out of `out`, which the result must fill. */
void kit_seal(struct scheme_kit *kit, const struct scheme_key *key, const struct scheme_seed *seed,
	      struct buffer context, struct buffer plain, struct buffer out);
enum auth_error kit_unseal(struct scheme_kit *kit, const struct scheme_key *key,
			   struct buffer context, struct buffer sealed, struct buffer out);
#define INTO(object) buffer_writing(&(object), sizeof(object))

/* `error`, unless OpenSSL has failed. Readies the kit for the next run. */
enum auth_error kit_verdict(struct scheme_kit *kit, enum auth_error error);

#endif
