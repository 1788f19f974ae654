#include "libauth/crypto/otasp.h"

#include <openssl/bn.h>

#include "libauth/crypto/secret.h"
#include "libauth/crypto/sha1_aka.h"

#define LEGACY_SECRET_LENGTH 20

/* The network picks this group. P is a safe prime, so any G from 2 to P - 2 has a large order. */
static const char legacy_modulus[] =
	"CD466F253DC35C2FA2E19FE28A71603E9973CFAF3EF5354DDBF53FEAEA2F7372"
	"67E1DD63CF12E848DC3846370693E27C1532239D066E20F5E49BFDFFACE6E89B";
static const char legacy_primitive[] = "C5A8C2F4C18643AEE544988CF770E5F753BCD079";

enum auth_error
otasp_group(enum otasp_version version, struct otasp_group *group)
{
	if (version == OTASP_LEGACY_512) {
		*group = (struct otasp_group){ .version = version,
					       .modulus_length = 64,
					       .primitive_length = 20 };
		hex_parse(legacy_primitive, group->primitive, group->primitive_length);
		return hex_parse(legacy_modulus, group->modulus, group->modulus_length);
	}
	if (version != OTASP_1024)
		return AUTH_BAD_PARAMETERS;
	*group = (struct otasp_group){
		.version = version, .modulus_length = 128, .primitive_length = 1, .primitive = { 2 }
	};

	BIGNUM *modulus = BN_get_rfc2409_prime_1024(NULL);
	bool ok = modulus != NULL &&
		  BN_bn2binpad(modulus, group->modulus, (int)group->modulus_length) > 0;

	BN_free(modulus);
	return ok ? AUTH_OK : AUTH_CRYPTO_FAILED;
}

/* 1 and P - 1 have no order to speak of, so an attacker who sent one would know the result. */
static bool
is_degenerate(const BIGNUM *base, const BIGNUM *modulus, BIGNUM *scratch)
{
	return BN_cmp(base, BN_value_one()) <= 0 || !BN_sub(scratch, modulus, base) ||
	       BN_cmp(scratch, BN_value_one()) <= 0;
}

static enum auth_error
exponentiate(const struct otasp_group *group, const struct otasp_secret *secret,
	     struct buffer base_octets, uint8_t out[OTASP_MAX_MODULUS])
{
	int secret_length =
		group->version == OTASP_LEGACY_512 ? LEGACY_SECRET_LENGTH : (int)sizeof(*secret);
	int length = (int)group->modulus_length;

	if (base_octets.length > group->modulus_length || group->modulus_length > OTASP_MAX_MODULUS)
		return AUTH_BAD_PUBLIC_VALUE;
	BN_CTX *context = BN_CTX_new();
	BIGNUM *modulus = BN_bin2bn(group->modulus, length, NULL), *result = BN_new();
	BIGNUM *base = BN_bin2bn(base_octets.data, (int)base_octets.length, NULL);
	BIGNUM *exponent = BN_bin2bn(secret->octets, secret_length, NULL);
	enum auth_error error = AUTH_CRYPTO_FAILED;

	if (context != NULL && modulus != NULL && result != NULL && base != NULL &&
	    exponent != NULL) {
		if (is_degenerate(base, modulus, result))
			error = AUTH_BAD_PUBLIC_VALUE;
		else if (BN_num_bits(exponent) > 2 &&
			 BN_mod_exp_mont_consttime(result, base, exponent, modulus, context,
						   NULL) &&
			 BN_bn2binpad(result, out, length) == length)
			error = AUTH_OK;
	}
	BN_clear_free(exponent);
	BN_clear_free(result);
	BN_free(base);
	BN_free(modulus);
	BN_CTX_free(context);
	return error;
}

enum auth_error
otasp_public_value(const struct otasp_group *group, const struct otasp_secret *secret,
		   uint8_t value[OTASP_MAX_MODULUS])
{
	return exponentiate(group, secret,
			    buffer_reading(group->primitive, group->primitive_length), value);
}

enum auth_error
otasp_derive_keys(const struct otasp_group *group, const struct otasp_secret *secret,
		  struct buffer theirs, struct otasp_keys *keys)
{
	uint8_t shared[OTASP_MAX_MODULUS];
	enum auth_error error = exponentiate(group, secret, theirs, shared);
	const uint8_t *end = shared + group->modulus_length;

	*keys = (struct otasp_keys){ .has_k = group->version == OTASP_1024 };
	if (error == AUTH_OK && keys->has_k) {
		const uint8_t *seed = end - AKA_KEY_LENGTH;

		sha1_aka_f0(seed, 0, keys->a_key.octets);
		sha1_aka_f0(seed, 1, &keys->k[0]);
		sha1_aka_f0(seed, 2, &keys->k[SHA1_AKA_F0_LENGTH]);
	} else if (error == AUTH_OK) {
		memcpy(keys->a_key.octets, end - sizeof(keys->a_key), sizeof(keys->a_key));
	}
	SECRET_WIPE(shared);
	return error;
}
