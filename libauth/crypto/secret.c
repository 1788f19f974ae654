#include "libauth/crypto/secret.h"

#include <openssl/crypto.h>
#include <string.h>

void
secret_wipe(void *secret, size_t length)
{
	explicit_bzero(secret, length);
}

bool
secret_equal(const void *a, const void *b, size_t length)
{
	return CRYPTO_memcmp(a, b, length) == 0;
}

bool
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
