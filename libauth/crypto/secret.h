/* Handling secrets without leaking them through timing or leftovers. */
#ifndef LIBAUTH_CRYPTO_SECRET_H
#define LIBAUTH_CRYPTO_SECRET_H

#include "libauth/util.h"

/* Zeroes memory in a way that the compiler cannot drop. */
void secret_wipe(void *secret, size_t length);

/* These two take the same time whatever the contents. */
bool secret_equal(const void *a, const void *b, size_t length);
bool secret_is_zero(const void *secret, size_t length);

#define SECRET_WIPE(object) secret_wipe(&(object), sizeof(object))

#endif
