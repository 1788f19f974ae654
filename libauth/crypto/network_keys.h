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

/* KASME: TS 33.401, A.2. */
void network_key_for_lte(const struct aka_vector *vector, struct plmn plmn,
			 struct network_key *kasme);

/* Replaces CK and IK with CK' and IK': TS 33.402, A.2. */
void network_bind_for_aka_prime(struct aka_vector *vector, struct buffer access_name);

#endif
