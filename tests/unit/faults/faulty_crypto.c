#include "tests/unit/faults/faulty_crypto.h"

#include <dlfcn.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>
#include <stdlib.h>

static _Thread_local struct fault planned;
static _Thread_local int cipher_contexts;

void
faulty_crypto_begin(struct fault fault)
{
	planned = fault;
}

bool
faulty_crypto_end(void)
{
	bool has_failed = planned.call == 0;

	planned.call = 0;
	return has_failed;
}

int
faulty_crypto_cipher_contexts(void)
{
	return cipher_contexts;
}

static bool
must_fail(void)
{
	return planned.call != 0 && --planned.call == 0;
}

/* Declares `real`, the library's function of this name. */
#define FIND_REAL(name)                              \
	static _Thread_local __typeof__(name) *real; \
	if (real == NULL)                            \
	real = (__typeof__(name) *)dlsym(RTLD_NEXT, #name)

/* For a function that returns 0 if it fails. */
#define FALLIBLE(name, parameters, ...)                                         \
	int name parameters                                                     \
	{                                                                       \
		FIND_REAL(name);                                                \
		bool fails = must_fail();                                       \
		int result = !fails || planned.is_late ? real(__VA_ARGS__) : 0; \
                                                                                \
		return fails ? 0 : result;                                      \
	}

/* clang-format off */
FALLIBLE(EVP_EncryptInit_ex2, (EVP_CIPHER_CTX *ctx, const EVP_CIPHER *cipher, const uint8_t *key,
	 const uint8_t *iv, const OSSL_PARAM params[]), ctx, cipher, key, iv, params)
FALLIBLE(EVP_CipherInit_ex2, (EVP_CIPHER_CTX *ctx, const EVP_CIPHER *cipher, const uint8_t *key,
	 const uint8_t *iv, int enc, const OSSL_PARAM params[]), ctx, cipher, key, iv, enc, params)
FALLIBLE(EVP_EncryptUpdate, (EVP_CIPHER_CTX *ctx, uint8_t *out, int *outl, const uint8_t *in,
	 int inl), ctx, out, outl, in, inl)
FALLIBLE(EVP_CipherUpdate, (EVP_CIPHER_CTX *ctx, uint8_t *out, int *outl, const uint8_t *in,
	 int inl), ctx, out, outl, in, inl)
FALLIBLE(EVP_CipherFinal_ex, (EVP_CIPHER_CTX *ctx, uint8_t *outm, int *outl), ctx, outm, outl)
FALLIBLE(EVP_CIPHER_CTX_ctrl, (EVP_CIPHER_CTX *ctx, int type, int arg, void *ptr),
	 ctx, type, arg, ptr)
FALLIBLE(EVP_DigestInit_ex2, (EVP_MD_CTX *ctx, const EVP_MD *type, const OSSL_PARAM params[]),
	 ctx, type, params)
FALLIBLE(EVP_DigestUpdate, (EVP_MD_CTX *ctx, const void *d, size_t cnt), ctx, d, cnt)
FALLIBLE(EVP_DigestFinal_ex, (EVP_MD_CTX *ctx, uint8_t *md, unsigned *s), ctx, md, s)
FALLIBLE(EVP_MAC_init, (EVP_MAC_CTX *ctx, const uint8_t *key, size_t keylen,
	 const OSSL_PARAM params[]), ctx, key, keylen, params)
FALLIBLE(EVP_MAC_update, (EVP_MAC_CTX *ctx, const uint8_t *data, size_t datalen),
	 ctx, data, datalen)
FALLIBLE(EVP_MAC_final, (EVP_MAC_CTX *ctx, uint8_t *out, size_t *outl, size_t outsize),
	 ctx, out, outl, outsize)
FALLIBLE(EVP_KDF_derive, (EVP_KDF_CTX *ctx, uint8_t *key, size_t keylen,
	 const OSSL_PARAM params[]), ctx, key, keylen, params)
FALLIBLE(RAND_bytes, (uint8_t *buf, int num), buf, num)
FALLIBLE(RAND_priv_bytes, (uint8_t *buf, int num), buf, num)
/* clang-format on */

EVP_CIPHER_CTX *
EVP_CIPHER_CTX_new(void)
{
	FIND_REAL(EVP_CIPHER_CTX_new);
	EVP_CIPHER_CTX *context = must_fail() ? NULL : real();

	cipher_contexts += context != NULL;
	return context;
}

void
EVP_CIPHER_CTX_free(EVP_CIPHER_CTX *c)
{
	FIND_REAL(EVP_CIPHER_CTX_free);
	cipher_contexts -= c != NULL;
	real(c);
}

#ifndef __has_feature
#define __has_feature(feature) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || \
	__has_feature(address_sanitizer) || __has_feature(thread_sanitizer)

bool
faulty_crypto_fail_next_malloc(void)
{
	return false;
}

#else

static _Thread_local bool malloc_fails;

bool
faulty_crypto_fail_next_malloc(void)
{
	malloc_fails = true;
	return true;
}

/* glibc's own. dlsym() may allocate, so it cannot be asked. */
void *libc_malloc(size_t size) __asm__("__libc_malloc");

void *
malloc(size_t size)
{
	bool fails = malloc_fails;

	malloc_fails = false;
	return fails ? NULL : libc_malloc(size);
}

#endif
