/*
 * The Diffie-Hellman exchange that gives a handset new keys over the air (3GPP2 C.S0016).
 * Both sides use the same calls. The exchange itself authenticates neither.
 */
#ifndef LIBAUTH_CRYPTO_OTASP_H
#define LIBAUTH_CRYPTO_OTASP_H

#include "libauth/buffer.h"
#include "libauth/crypto/aka.h"
#include "libauth/crypto/cave.h"

#define OTASP_MAX_MODULUS 128

/* TIA-41's AKeyProtocolVersion. */
enum otasp_version {
	OTASP_LEGACY_512 = 3, /* A_KEY_P_REV 2: an A-key, from a group small enough to break */
	OTASP_1024 = 224,     /* A_KEY_P_REV 3: an A-key and K. The number is this project's own */
};

struct otasp_group {
	enum otasp_version version;
	size_t modulus_length, primitive_length;
	uint8_t modulus[OTASP_MAX_MODULUS], primitive[20];
};

/* Random octets; the legacy group uses the first 20. */
struct otasp_secret {
	uint8_t octets[32];
};

struct otasp_keys {
	struct a_key a_key;
	bool has_k;
	uint8_t k[AKA_KEY_LENGTH];
};

/* The group that the network offers for a version. Error: AUTH_BAD_PARAMETERS. */
enum auth_error otasp_group(enum otasp_version version, struct otasp_group *group);

/* G^secret mod P, in as many octets as P. Error: AUTH_CRYPTO_FAILED. */
enum auth_error otasp_public_value(const struct otasp_group *group,
				   const struct otasp_secret *secret,
				   uint8_t value[OTASP_MAX_MODULUS]);

/* Errors: AUTH_BAD_PUBLIC_VALUE unless the other side's is from 2 to P - 2, AUTH_CRYPTO_FAILED. */
enum auth_error otasp_derive_keys(const struct otasp_group *group,
				  const struct otasp_secret *secret, struct buffer theirs,
				  struct otasp_keys *keys);

#endif
