#include "libauth/crypto/seal.h"

#include <limits.h>
#include <openssl/evp.h>
#include <stdlib.h>

#include "libauth/crypto/secret.h"

enum direction {
	DECRYPT = 0,
	ENCRYPT = 1,
};

struct sealer {
	EVP_CIPHER_CTX *gcm;
};

struct sealer *
sealer_new(const struct seal_key *key)
{
	struct sealer *sealer = malloc(sizeof(*sealer));

	if (sealer == NULL)
		return NULL;
	sealer->gcm = EVP_CIPHER_CTX_new();
	if (sealer->gcm == NULL ||
	    !EVP_EncryptInit_ex2(sealer->gcm, EVP_aes_256_gcm(), key->octets, NULL, NULL)) {
		sealer_free(sealer);
		return NULL;
	}
	return sealer;
}

void
sealer_free(struct sealer *sealer)
{
	if (sealer != NULL)
		EVP_CIPHER_CTX_free(sealer->gcm);
	free(sealer);
}

static bool
transform(EVP_CIPHER_CTX *gcm, enum direction direction, const struct seal_nonce *nonce,
	  struct buffer context, struct buffer in, uint8_t *out)
{
	int length;

	return context.length <= INT_MAX && in.length <= INT_MAX &&
	       EVP_CipherInit_ex2(gcm, NULL, NULL, nonce->octets, (int)direction, NULL) &&
	       EVP_CipherUpdate(gcm, NULL, &length, context.data, (int)context.length) &&
	       EVP_CipherUpdate(gcm, out, &length, in.data, (int)in.length);
}

enum auth_error
seal(struct sealer *sealer, struct seal_nonce nonce, struct buffer context, struct buffer plain,
     struct buffer *out)
{
	int length;

	buffer_put(out, nonce.octets, sizeof(nonce.octets));
	uint8_t *ciphertext = buffer_reserve(out, plain.length);
	uint8_t *tag = buffer_reserve(out, SEAL_TAG_LENGTH);

	if (out->failed)
		return AUTH_BAD_LENGTH;
	if (!transform(sealer->gcm, ENCRYPT, &nonce, context, plain, ciphertext) ||
	    !EVP_CipherFinal_ex(sealer->gcm, tag, &length) ||
	    EVP_CIPHER_CTX_ctrl(sealer->gcm, EVP_CTRL_AEAD_GET_TAG, SEAL_TAG_LENGTH, tag) <= 0)
		return AUTH_CRYPTO_FAILED;
	return AUTH_OK;
}

enum auth_error
unseal(struct sealer *sealer, struct buffer context, struct buffer sealed, struct buffer *out)
{
	size_t plain_length = sealed.length > SEAL_OVERHEAD ? sealed.length - SEAL_OVERHEAD : 0;
	struct seal_nonce nonce;
	uint8_t tag[SEAL_TAG_LENGTH];
	int length;

	buffer_get(&sealed, nonce.octets, sizeof(nonce.octets));
	struct buffer ciphertext = buffer_take(&sealed, plain_length);

	buffer_get(&sealed, tag, sizeof(tag));
	out->failed |= sealed.failed;
	uint8_t *plain = buffer_reserve(out, plain_length);

	if (plain == NULL)
		return AUTH_BAD_SEAL;
	if (transform(sealer->gcm, DECRYPT, &nonce, context, ciphertext, plain) &&
	    EVP_CIPHER_CTX_ctrl(sealer->gcm, EVP_CTRL_AEAD_SET_TAG, sizeof(tag), tag) > 0 &&
	    EVP_CipherFinal_ex(sealer->gcm, tag, &length) > 0)
		return AUTH_OK;
	secret_wipe(plain, plain_length);
	out->failed = true;
	return AUTH_BAD_SEAL;
}
