/* What an AKA algorithm set provides. Internal to libauth: programs use aka.h. */
#ifndef LIBAUTH_CRYPTO_AKA_SET_H
#define LIBAUTH_CRYPTO_AKA_SET_H

#include <openssl/types.h>

#include "libauth/crypto/aka.h"

/* A resynchronisation uses f1* and f5* in place of f1 and f5. */
enum aka_purpose {
	AKA_FOR_AUTN,
	AKA_FOR_AUTS,
};

struct aka {
	struct aka_credentials credentials; /* with res_length filled in */
	const struct aka_set *set;
	EVP_CIPHER_CTX *aes;
	bool failed; /* OpenSSL has, since the last selection */
};

struct aka_set {
	const char *name;
	uint8_t op_length;
	uint8_t usual_res_length;
	bool (*has_lengths)(size_t k_length, size_t res_length);

	/* These two may be NULL. */
	void (*select)(struct aka *aka);
	void (*derive_opc)(struct aka *aka, const uint8_t *op, uint8_t *opc);

	/* f1 or f1* */
	void (*mac)(struct aka *aka, enum aka_purpose purpose, const struct aka_rand *rand,
		    uint64_t sqn, uint16_t amf, uint8_t mac[AKA_MAC_LENGTH]);
	/* f2 to f5, and f11; returns AK */
	uint64_t (*respond)(struct aka *aka, const struct aka_rand *rand,
			    struct aka_response *response);
	/* f5* */
	uint64_t (*resync_ak)(struct aka *aka, const struct aka_rand *rand);
};

extern const struct aka_set aka_sha1_set, aka_milenage_set, aka_tuak_set;

#endif
