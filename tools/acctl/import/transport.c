#include "tools/acctl/import/transport.h"

#include <openssl/evp.h>
#include <string.h>
#include <strings.h>

#include "common/memory.h"
#include "libauth/crypto/cave.h"
#include "libauth/crypto/secret.h"
#include "tools/acctl/secrets.h"

#define CHECK_VALUE_LENGTH 3

struct transport {
	EVP_CIPHER *cipher;
	EVP_CIPHER_CTX *context;
	uint8_t key[32];
};

static const struct {
	const char *name;
	size_t key_length;
	const char *openssl_name;
} ciphers[] = {
	{ "aes-ecb", 16, "AES-128-ECB" },  { "aes-ecb", 24, "AES-192-ECB" },
	{ "aes-ecb", 32, "AES-256-ECB" },  { "aes-cbc", 16, "AES-128-CBC" },
	{ "aes-cbc", 24, "AES-192-CBC" },  { "aes-cbc", 32, "AES-256-CBC" },
	{ "3des-ecb", 16, "DES-EDE-ECB" }, { "3des-ecb", 24, "DES-EDE3-ECB" },
	{ "3des-cbc", 16, "DES-EDE-CBC" }, { "3des-cbc", 24, "DES-EDE3-CBC" },
};

/* In place. */
static bool
run_cipher(struct transport *transport, int encrypts, uint8_t *data, size_t length)
{
	static const uint8_t zero_iv[EVP_MAX_IV_LENGTH];
	int done = 0;

	return EVP_CipherInit_ex2(transport->context, transport->cipher, transport->key, zero_iv,
				  encrypts, NULL) &&
	       EVP_CIPHER_CTX_set_padding(transport->context, 0) &&
	       EVP_CipherUpdate(transport->context, data, &done, data, (int)length) &&
	       (size_t)done == length;
}

/* The KCV is the start of a block of zeros, encrypted. */
static bool
fits_check_value(struct transport *transport, const char *check_value)
{
	uint8_t block[EVP_MAX_BLOCK_LENGTH] = { 0 }, expected[CHECK_VALUE_LENGTH];

	return hex_parse(check_value, expected, sizeof(expected)) == AUTH_OK &&
	       run_cipher(transport, 1, block, sizeof(block)) &&
	       memcmp(block, expected, sizeof(expected)) == 0;
}

static bool
set_up(struct transport *transport, const char *key_text, const char *cipher,
       struct problem *problem)
{
	for (size_t i = 0; i < ARRAY_LENGTH(ciphers); i++) {
		if (strcasecmp(ciphers[i].name, cipher) == 0 &&
		    hex_parse(key_text, transport->key, ciphers[i].key_length) == AUTH_OK) {
			transport->cipher = EVP_CIPHER_fetch(NULL, ciphers[i].openssl_name, NULL);
			return transport->cipher != NULL ||
			       FAIL(problem, "this OpenSSL lacks %s", cipher);
		}
	}
	return FAIL(problem,
		    "the transport cipher is aes-ecb, aes-cbc, 3des-ecb or 3des-cbc, and its key "
		    "32, 48 or (for AES) 64 hexadecimal digits");
}

struct transport *
transport_open(const char *key_file, const char *cipher, const char *check_value,
	       struct problem *problem)
{
	struct transport *transport = NEW(struct transport);
	struct secret_text key;

	transport->context = must(EVP_CIPHER_CTX_new());
	bool ok =
		secret_read("transport key", key_file, &key, problem) &&
		set_up(transport, key.text, cipher, problem) &&
		(check_value == NULL || fits_check_value(transport, check_value) ||
		 FAIL(problem,
		      "the transport key does not have this check value, of 6 hexadecimal digits"));

	SECRET_WIPE(key);
	if (ok)
		return transport;
	transport_close(transport);
	return NULL;
}

void
transport_close(struct transport *transport)
{
	if (transport == NULL)
		return;
	EVP_CIPHER_CTX_free(transport->context);
	EVP_CIPHER_free(transport->cipher);
	wipe_and_free(transport);
}

/* An A-key is half of an AES block. The other half is zeros, or PKCS #7's eights. */
static bool
is_padding(const uint8_t *half)
{
	return (half[0] == 0 || half[0] == 8) &&
	       memcmp(half, half + 1, sizeof(struct a_key) - 1) == 0;
}

bool
transport_decrypt(struct transport *transport, enum column column, const char *encrypted,
		  char plain[2 * AKA_MAX_KEY_LENGTH + 1])
{
	uint8_t data[AKA_MAX_KEY_LENGTH];
	size_t length = strlen(encrypted) / 2;
	bool ok = length <= sizeof(data) && hex_parse(encrypted, data, length) == AUTH_OK &&
		  run_cipher(transport, 0, data, length);

	if (ok && column == COLUMN_A_KEY && length == 2 * sizeof(struct a_key)) {
		length = sizeof(struct a_key);
		ok = is_padding(&data[length]);
	}
	if (ok)
		hex_format(data, length, plain);
	SECRET_WIPE(data);
	return ok;
}
