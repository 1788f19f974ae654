/* Keys that bind an AKA vector to one network: the KDF of TS 33.220, Annex B, and its uses. */
#ifndef LIBAUTH_CRYPTO_NETWORK_KEYS_H
#define LIBAUTH_CRYPTO_NETWORK_KEYS_H

#include "libauth/buffer.h"
#include "libauth/crypto/aka.h"
#include "libauth/identity/plmn.h"

/* The top bit of AMF. A handset takes a vector for LTE or EAP-AKA' only if it is set. */
#define AKA_SEPARATION_BIT 0x8000U

struct network_key {
	uint8_t octets[32];
};

/* HMAC-SHA-256, fetched once. For one thread at a time. */
struct network_kdf;

/* NULL if memory or OpenSSL fails. */
struct network_kdf *network_kdf_new(void);
void network_kdf_free(struct network_kdf *kdf);

/* Under CK and IK. Each of these can fail with AUTH_CRYPTO_FAILED. */
enum auth_error network_key_derive(struct network_kdf *kdf, const struct aka_vector *vector,
				   uint8_t function, const struct buffer *parameters, size_t count,
				   struct network_key *key);

/* KASME: TS 33.401, A.2. */
enum auth_error network_key_for_lte(struct network_kdf *kdf, const struct aka_vector *vector,
				    struct plmn plmn, struct network_key *kasme);

/* Replaces CK and IK with CK' and IK': TS 33.402, A.2. */
enum auth_error network_bind_for_aka_prime(struct network_kdf *kdf, struct aka_vector *vector,
					   struct buffer access_name);

#endif
