/* Handling secrets without leaking them through timing or leftovers. */
#ifndef LIBAUTH_CRYPTO_SECRET_H
#define LIBAUTH_CRYPTO_SECRET_H

#include <string.h>

#include "libauth/util.h"

/* Zeroes memory in a way that the compiler cannot drop. */
void secret_wipe(void *secret, size_t length);

/* These two take the same time whatever the contents. */
bool secret_equal(const void *a, const void *b, size_t length);

static inline bool
secret_is_zero(const void *secret, size_t length)
{
	const uint8_t *octets = secret;
	uint64_t bits = 0, word;
	size_t i = 0;

	for (; i + sizeof(word) <= length; i += sizeof(word)) {
		memcpy(&word, &octets[i], sizeof(word));
		bits |= word;
	}
	for (; i < length; i++)
		bits |= octets[i];
	return bits == 0;
}

#define SECRET_WIPE(object) secret_wipe(&(object), sizeof(object))

#endif
