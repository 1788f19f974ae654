/* The SHA-1 based functions of 3GPP2 S.S0055. f1 to f5* and f11 are reached through aka.h. */
#ifndef LIBAUTH_CRYPTO_SHA1_AKA_H
#define LIBAUTH_CRYPTO_SHA1_AKA_H

#include "libauth/crypto/aka.h"

#define SHA1_AKA_F0_LENGTH 8

/* f0: pseudo-random octets. The same seed and counter give the same octets. */
void sha1_aka_f0(const uint8_t seed[AKA_KEY_LENGTH], uint64_t counter,
		 uint8_t out[SHA1_AKA_F0_LENGTH]);

#endif
