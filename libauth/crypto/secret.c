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
