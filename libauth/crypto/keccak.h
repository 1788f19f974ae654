/* The permutation Keccak-f[1600] (FIPS 202), which OpenSSL does not export. */
#ifndef LIBAUTH_CRYPTO_KECCAK_H
#define LIBAUTH_CRYPTO_KECCAK_H

#include "libauth/util.h"

#define KECCAK_STATE_LENGTH 200

void keccak_f1600(uint8_t state[KECCAK_STATE_LENGTH]);

#endif
