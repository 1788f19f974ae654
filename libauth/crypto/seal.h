/* Sealing data with AES-256-GCM: nonce | ciphertext | tag. */
#ifndef LIBAUTH_CRYPTO_SEAL_H
#define LIBAUTH_CRYPTO_SEAL_H

#include "libauth/buffer.h"
#include "libauth/error.h"

#define SEAL_NONCE_LENGTH 12
#define SEAL_TAG_LENGTH 16
#define SEAL_OVERHEAD (SEAL_NONCE_LENGTH + SEAL_TAG_LENGTH)

struct seal_key {
	uint8_t octets[32];
};

struct seal_nonce {
	uint8_t octets[SEAL_NONCE_LENGTH];
};

/* One key, expanded and ready. For one thread at a time. */
struct sealer;

/* NULL if memory or OpenSSL fails. The caller may wipe `key` afterwards. */
struct sealer *sealer_new(const struct seal_key *key);
void sealer_free(struct sealer *sealer);

/*
 * Appends `plain` to `out`, sealed and bound to `context`, which is not itself included.
 * A nonce must never be used twice under one key. Errors: AUTH_BAD_LENGTH if `out` is too small,
 * AUTH_CRYPTO_FAILED.
 */
enum auth_error seal(struct sealer *sealer, struct seal_nonce nonce, struct buffer context,
		     struct buffer plain, struct buffer *out);

/* The reverse. After an error `out` has failed and holds no plaintext. Error: AUTH_BAD_SEAL. */
enum auth_error unseal(struct sealer *sealer, struct buffer context, struct buffer sealed,
		       struct buffer *out);

#endif
