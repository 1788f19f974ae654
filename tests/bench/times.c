/*
 * Prints the tables of docs/schemes.md: each party's time in each scheme, and ECC against DH and
 * RSA.
 */
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "libauth/crypto/aka.h"
#include "libauth/crypto/cave.h"
#include "libauth/schemes/p256.h"
#include "tests/rig/exchanges.h"

#define MICROSECONDS_EACH 500000
#define RSA_BITS 3072

static void
require(bool ok)
{
	if (!ok)
		abort();
}

/* The mean time of a statement, in microseconds. */
#define TIME(result, statement)                                                   \
	do {                                                                      \
		uint64_t began = clock_microseconds(), runs = 0;                  \
                                                                                  \
		for (; clock_microseconds() - began < MICROSECONDS_EACH; runs++)  \
			(statement);                                              \
		(result) = (double)(clock_microseconds() - began) / (double)runs; \
	} while (0)

static void
time_standards(void)
{
	struct aka_credentials credentials = { .algorithm = AKA_SHA1, .k_length = AKA_KEY_LENGTH };
	struct aka *aka = aka_new();
	struct cave_job job = { .ssd = { { 1 } }, .access.rand = 1, .wants_keys = true };
	struct aka_vector vector;

	double cave, network;

	require(aka_select(aka, &credentials) == AUTH_OK);
	TIME(cave, cave_compute(NULL, &job, 1));
	TIME(network, aka_make_vector(aka, &(struct aka_rand){ { 1 } }, 1, 0, &vector));
	printf("| CAVE, with call keys | | | the same as the AC | | %.3f |\n", cave / 1000);
	printf("| AKA, SHA-1 | | | the same as the AC | | %.3f |\n", network / 1000);
	aka_free(aka);
}

static void
time_scheme(const struct exchange_kind *kind, struct scheme_kit *kit)
{
	static struct random random;
	struct exchange x = { .kit = kit, .random = &random };
	size_t runs = 0;

	for (uint64_t began = clock_microseconds();
	     runs == 0 || clock_microseconds() - began < MICROSECONDS_EACH; runs++)
		require(kind->run(&x));
	printf("| %s | %zu | %zu |", kind->name, x.messages / runs, x.octets / runs);
	for (enum party party = 0; party < PARTY_COUNT; party++)
		printf(" %.3f |", (double)x.microseconds[party] / (double)runs / 1000);
	putchar('\n');
}

static EVP_PKEY *
dh_key(void)
{
	char group[] = "ffdhe3072";
	const OSSL_PARAM settings[] = { OSSL_PARAM_utf8_string(OSSL_PKEY_PARAM_GROUP_NAME, group,
							       sizeof(group) - 1),
					OSSL_PARAM_END };
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "DH", NULL);
	EVP_PKEY *key = NULL;

	require(EVP_PKEY_keygen_init(context) > 0 &&
		EVP_PKEY_CTX_set_params(context, settings) > 0 &&
		EVP_PKEY_generate(context, &key) > 0);
	EVP_PKEY_CTX_free(context);
	return key;
}

static void
agree_by_dh(EVP_PKEY *theirs)
{
	EVP_PKEY *ours = dh_key();
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(ours, NULL);
	uint8_t shared[RSA_BITS / 8];
	size_t length = sizeof(shared);

	/* A safe prime needs no full check of the other's value, which would take far longer. */
	require(EVP_PKEY_derive_init(context) > 0 &&
		EVP_PKEY_derive_set_peer_ex(context, theirs, 0) > 0 &&
		EVP_PKEY_derive(context, shared, &length) > 0);
	EVP_PKEY_CTX_free(context);
	EVP_PKEY_free(ours);
}

static void
time_public_keys(struct scheme_kit *kit)
{
	const struct p256_secret secret = { "not secret, and for timing only" };
	const struct scheme_seed seed = { { 1 } };
	struct p256_public public_key, ours;
	struct scheme_key key = { 0 };
	uint8_t box[sizeof(key) + P256_BOX_OVERHEAD], wrapped[RSA_BITS / 8], opened[RSA_BITS / 8];
	EVP_PKEY *dh = dh_key(), *rsa = EVP_PKEY_Q_keygen(NULL, NULL, "RSA", (size_t)RSA_BITS);
	EVP_PKEY_CTX *encryption = EVP_PKEY_CTX_new(rsa, NULL),
		     *decryption = EVP_PKEY_CTX_new(rsa, NULL);
	double times[6];

	require(p256_public_of(kit, &secret, &public_key) == AUTH_OK &&
		EVP_PKEY_encrypt_init(encryption) > 0 && EVP_PKEY_decrypt_init(decryption) > 0);
	struct p256_box to = { "", buffer_reading("", 1), NULL, &public_key },
			from = { "", to.context, &secret, NULL };

	TIME(times[0], require(p256_public_of(kit, &secret, &ours) == AUTH_OK &&
			       p256_agree(kit, &secret, &public_key, &key) == AUTH_OK));
	TIME(times[1], agree_by_dh(dh));
	TIME(times[2], require(p256_box_seal(kit, to, &seed, buffer_reading(&key, sizeof(key)),
					     buffer_writing(box, sizeof(box))) == AUTH_OK));
	TIME(times[3], require(EVP_PKEY_encrypt(encryption, wrapped, &(size_t){ sizeof(wrapped) },
						key.octets, sizeof(key)) > 0));
	TIME(times[4], require(p256_box_open(kit, from, buffer_reading(box, sizeof(box)),
					     buffer_writing(&key, sizeof(key))) == AUTH_OK));
	TIME(times[5], require(EVP_PKEY_decrypt(decryption, opened, &(size_t){ sizeof(opened) },
						wrapped, sizeof(wrapped)) > 0));
	printf("\n| at 128 bits of strength | P-256, ms | DH or RSA of 3072 bits, ms | octets sent |\n"
	       "|---|---|---|---|\n");
	printf("| key agreement, one side | %.3f | %.3f | %zu against %d |\n", times[0] / 1000,
	       times[1] / 1000, sizeof(ours), RSA_BITS / 8);
	printf("| encrypting 32 octets | %.3f | %.3f | %zu against %d |\n", times[2] / 1000,
	       times[3] / 1000, sizeof(box), RSA_BITS / 8);
	printf("| decrypting them | %.3f | %.3f | |\n", times[4] / 1000, times[5] / 1000);
	EVP_PKEY_CTX_free(encryption);
	EVP_PKEY_CTX_free(decryption);
	EVP_PKEY_free(rsa);
	EVP_PKEY_free(dh);
}

int
main(void)
{
	struct scheme_kit *kit = scheme_kit_new();

	require(kit != NULL);
	puts("| a first access | messages | octets | handset, ms | VLR, ms | AC, ms |\n"
	     "|---|---|---|---|---|---|");
	time_standards();
	for (size_t i = 0; i < EXCHANGE_KINDS; i++)
		time_scheme(&exchange_kinds[i], kit);
	time_public_keys(kit);
	scheme_kit_free(kit);
	return EXIT_SUCCESS;
}
