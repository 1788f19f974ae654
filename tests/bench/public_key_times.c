#include "tests/bench/public_key_times.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <openssl/rsa.h>
#include <stdio.h>

#include "libauth/crypto/seal.h"
#include "tests/bench/timing.h"

#define MAX_OCTETS 4096
#define RSA_PADDING 11 /* of PKCS #1 v1.5 */
#define MAX_RSA_BITS_TO_GENERATE 3072
#define RSA_KEYS_TO_GENERATE 4

/* The paper's plaintexts, in octets. It adds a public key to the vector and to the challenge. */
#define PLAIN_LENGTH 64
#define VECTOR_LENGTH 80
#define CHALLENGE_LENGTH 32
#define RES_LENGTH 16

/* In milliseconds; 0 if there is no such figure. */
struct cipher_times {
	double key_pair, agreement, encryption, decryption, handset, network;
};

/* The curve's, against those of RSA and, for the agreement, DH. */
struct comparison {
	struct cipher_times curve, modulus;
};

/*
 * Finding the larger RSA keys would take minutes, so each key's primes are given, by how far they
 * lie below 2^(bits/2). That form makes no difference to OpenSSL's time.
 *
 * The paper's figures are from its tables 2 to 4, 11 and 12. Level II's access is the sum of
 * tables 5 to 10, whose table 5 has lost its decimal points.
 */
static const struct strength {
	const char *name, *curve, *dh_group;
	int rsa_bits;
	unsigned prime_gaps[2];
	struct comparison paper;
} strengths[] = {
	/* clang-format off */
	{ "I: 160 and 1024 bits", "secp160r1", "dh_1024_160", 1024, { 569, 629 },
	  { { 0.54, 0.87, 0.31, 0.17, 0.46, 1.07 }, { 3.6, 0.89, 0.16, 0.29, 0.44, 1.00 } } },
	{ "II: 224 and 2048", "P-224", "ffdhe2048", 2048, { 105, 179 },
	  { { 1.13, 1.37, 0.47, 0.31, 0.73, 1.74 }, { 1.483, 3.24, 0.31, 1.87, 2.16, 4.49 } } },
	{ "acd's: 256 and 3072", "P-256", "ffdhe3072", 3072, { 3453, 4977 }, .paper.curve = { 0 } },
	/* OpenSSL has no DH group of 7680 bits, so the next stands in. It has none above that. */
	{ "III: 384 and 7680", "P-384", "ffdhe8192", 7680, { 4953, 13869 },
	  { { 3.58, 4.25, 1.72, 0.94, 0, 0 }, { 25.437, 8.53, 0.35, 8.75, 0, 0 } } },
	{ "IV: 521 and 15360", "P-521", NULL, 15360, { 2963, 4325 },
	  { { 8.75, 12.65, 6.41, 3.59, 0, 0 }, { 243.73, 32.15, 0.51, 54.06, 0, 0 } } },
	/* clang-format on */
};

struct ciphertext {
	uint8_t octets[MAX_OCTETS];
	size_t length;
	EVP_PKEY *ephemeral; /* with a curve */
};

struct cipher {
	void (*encrypt)(EVP_PKEY *key, size_t length, struct ciphertext *out);
	void (*decrypt)(EVP_PKEY *key, const struct ciphertext *in);
};

static const uint8_t plain[MAX_OCTETS];

static EVP_PKEY *
key_in_group(const char *algorithm, const char *group)
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, algorithm, NULL);
	EVP_PKEY *key = NULL;

	require(EVP_PKEY_keygen_init(context) > 0 &&
		EVP_PKEY_CTX_set_group_name(context, group) > 0 &&
		EVP_PKEY_generate(context, &key) > 0);
	EVP_PKEY_CTX_free(context);
	return key;
}

static EVP_PKEY *
key_like(EVP_PKEY *other)
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(other, NULL);
	EVP_PKEY *key = NULL;

	require(EVP_PKEY_keygen_init(context) > 0 && EVP_PKEY_generate(context, &key) > 0);
	EVP_PKEY_CTX_free(context);
	return key;
}

/* Their value gets no full check, which would cost more than the agreement does. */
static struct seal_key
shared_key(EVP_PKEY *ours, EVP_PKEY *theirs)
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(ours, NULL);
	uint8_t shared[MAX_OCTETS];
	size_t length = sizeof(shared);
	struct seal_key key;

	require(EVP_PKEY_derive_init(context) > 0 &&
		EVP_PKEY_derive_set_peer_ex(context, theirs, 0) > 0 &&
		EVP_PKEY_derive(context, shared, &length) > 0 &&
		EVP_Digest(shared, length, (uint8_t *)&key, NULL, EVP_sha256(), NULL));
	EVP_PKEY_CTX_free(context);
	return key;
}

/* One side's work: a key pair, and the shared key. */
static void
agree(EVP_PKEY *theirs)
{
	EVP_PKEY *ours = key_like(theirs);

	shared_key(ours, theirs);
	EVP_PKEY_free(ours);
}

static void
curve_encrypt(EVP_PKEY *key, size_t length, struct ciphertext *out)
{
	struct buffer sealed = buffer_writing(out->octets, sizeof(out->octets));

	EVP_PKEY_free(out->ephemeral);
	out->ephemeral = key_like(key);
	struct seal_key shared = shared_key(out->ephemeral, key);
	struct sealer *sealer = sealer_new(&shared);

	require(sealer != NULL && seal(sealer, (struct seal_nonce){ 0 }, buffer_reading(plain, 1),
				       buffer_reading(plain, length), &sealed) == AUTH_OK);
	out->length = sealed.length;
	sealer_free(sealer);
}

static void
curve_decrypt(EVP_PKEY *key, const struct ciphertext *in)
{
	uint8_t octets[MAX_OCTETS];
	struct buffer opened = buffer_writing(octets, sizeof(octets));
	struct seal_key shared = shared_key(key, in->ephemeral);
	struct sealer *sealer = sealer_new(&shared);

	require(sealer != NULL &&
		unseal(sealer, buffer_reading(plain, 1), buffer_reading(in->octets, in->length),
		       &opened) == AUTH_OK);
	sealer_free(sealer);
}

/* In as many blocks as it takes. */
static void
rsa_encrypt(EVP_PKEY *key, size_t length, struct ciphertext *out)
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
	size_t block = (size_t)EVP_PKEY_get_size(key), most = block - RSA_PADDING;

	require(EVP_PKEY_encrypt_init(context) > 0);
	out->length = 0;
	for (size_t done = 0; done < length; done += most, out->length += block)
		require(EVP_PKEY_encrypt(context, &out->octets[out->length], &(size_t){ block },
					 plain, length - done < most ? length - done : most) > 0);
	EVP_PKEY_CTX_free(context);
}

static void
rsa_decrypt(EVP_PKEY *key, const struct ciphertext *in)
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);
	size_t block = (size_t)EVP_PKEY_get_size(key);
	uint8_t opened[MAX_OCTETS];

	require(EVP_PKEY_decrypt_init(context) > 0);
	for (size_t done = 0; done < in->length; done += block)
		require(EVP_PKEY_decrypt(context, opened, &(size_t){ block }, &in->octets[done],
					 block) > 0);
	EVP_PKEY_CTX_free(context);
}

static EVP_PKEY *
rsa_key(const struct strength *strength)
{
	enum {
		N,
		E,
		D,
		P,
		Q,
		D_P,
		D_Q,
		Q_INVERSE,
		PART_COUNT
	};
	static const char *const names[PART_COUNT] = {
		OSSL_PKEY_PARAM_RSA_N,         OSSL_PKEY_PARAM_RSA_E,
		OSSL_PKEY_PARAM_RSA_D,         OSSL_PKEY_PARAM_RSA_FACTOR1,
		OSSL_PKEY_PARAM_RSA_FACTOR2,   OSSL_PKEY_PARAM_RSA_EXPONENT1,
		OSSL_PKEY_PARAM_RSA_EXPONENT2, OSSL_PKEY_PARAM_RSA_COEFFICIENT1,
	};
	BN_CTX *numbers = BN_CTX_new();
	OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL);
	EVP_PKEY *key = NULL;
	BIGNUM *part[PART_COUNT];

	BN_CTX_start(numbers);
	for (size_t i = 0; i < PART_COUNT; i++)
		part[i] = BN_CTX_get(numbers);
	BIGNUM *order = BN_CTX_get(numbers), *totient = BN_CTX_get(numbers);

	require(totient != NULL && BN_one(totient) && BN_set_word(part[E], RSA_F4));
	for (size_t i = 0; i < 2; i++)
		require(BN_set_bit(part[P + i], strength->rsa_bits / 2) &&
			BN_sub_word(part[P + i], strength->prime_gaps[i]) &&
			BN_sub(order, part[P + i], BN_value_one()) &&
			BN_mod_inverse(part[D_P + i], part[E], order, numbers) != NULL &&
			BN_mul(totient, totient, order, numbers));
	require(BN_mul(part[N], part[P], part[Q], numbers) &&
		BN_mod_inverse(part[D], part[E], totient, numbers) != NULL &&
		BN_mod_inverse(part[Q_INVERSE], part[Q], part[P], numbers) != NULL);
	for (size_t i = 0; i < PART_COUNT; i++)
		require(OSSL_PARAM_BLD_push_BN(builder, names[i], part[i]));
	OSSL_PARAM *settings = OSSL_PARAM_BLD_to_param(builder);

	require(EVP_PKEY_fromdata_init(context) > 0 &&
		EVP_PKEY_fromdata(context, &key, EVP_PKEY_KEYPAIR, settings) > 0);
	OSSL_PARAM_free(settings);
	OSSL_PARAM_BLD_free(builder);
	EVP_PKEY_CTX_free(context);
	BN_CTX_end(numbers);
	BN_CTX_free(numbers);
	return key;
}

static void
generate_rsa_keys(int bits)
{
	for (size_t i = 0; i < RSA_KEYS_TO_GENERATE; i++) {
		EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "RSA", (size_t)bits);

		require(key != NULL);
		EVP_PKEY_free(key);
	}
}

struct message_times {
	double encryption, decryption;
};

static struct message_times
time_message(struct cipher cipher, EVP_PKEY *key, size_t length)
{
	struct ciphertext ciphertext = { 0 };
	struct message_times times;

	/* A key's first use prepares it. */
	cipher.encrypt(key, length, &ciphertext);
	cipher.decrypt(key, &ciphertext);
	TIME(times.encryption, cipher.encrypt(key, length, &ciphertext));
	TIME(times.decryption, cipher.decrypt(key, &ciphertext));
	EVP_PKEY_free(ciphertext.ephemeral);
	return times;
}

static void
time_cipher(struct cipher cipher, EVP_PKEY *key, bool with_access, struct cipher_times *times)
{
	struct message_times message = time_message(cipher, key, PLAIN_LENGTH);

	times->encryption = message.encryption;
	times->decryption = message.decryption;
	if (!with_access)
		return;
	size_t key_length = (size_t)EVP_PKEY_get_bits(key) / 8;
	struct message_times vector = time_message(cipher, key, VECTOR_LENGTH + key_length),
			     challenge = time_message(cipher, key, CHALLENGE_LENGTH + key_length),
			     res = time_message(cipher, key, RES_LENGTH);

	times->handset = challenge.decryption + res.encryption;
	times->network =
		vector.encryption + vector.decryption + challenge.encryption + res.decryption;
}

static struct comparison
compare(const struct strength *strength)
{
	EVP_PKEY *curve = key_in_group("EC", strength->curve), *rsa = rsa_key(strength);
	bool is_small = strength->rsa_bits <= MAX_RSA_BITS_TO_GENERATE;
	struct comparison ours = { 0 };

	TIME(ours.curve.key_pair, EVP_PKEY_free(key_like(curve)));
	TIME(ours.curve.agreement, agree(curve));
	time_cipher((struct cipher){ curve_encrypt, curve_decrypt }, curve, is_small, &ours.curve);
	time_cipher((struct cipher){ rsa_encrypt, rsa_decrypt }, rsa, is_small, &ours.modulus);
	if (is_small) {
		TIME(ours.modulus.key_pair, generate_rsa_keys(strength->rsa_bits));
		ours.modulus.key_pair /= RSA_KEYS_TO_GENERATE;
	}
	if (strength->dh_group != NULL) {
		EVP_PKEY *dh = key_in_group("DH", strength->dh_group);

		TIME(ours.modulus.agreement, agree(dh));
		EVP_PKEY_free(dh);
	}
	EVP_PKEY_free(curve);
	EVP_PKEY_free(rsa);
	return ours;
}

static void
print_cell(double milliseconds)
{
	if (milliseconds > 0)
		printf(milliseconds < 100 ? " %.3g |" : " %.0f |", milliseconds);
	else
		printf(" |");
}

#define PRINT_ROW(work, member)                                \
	do {                                                   \
		printf("| %s | %s |", strength->name, (work)); \
		print_cell(ours.curve.member);                 \
		print_cell(ours.modulus.member);               \
		print_cell(strength->paper.curve.member);      \
		print_cell(strength->paper.modulus.member);    \
		putchar('\n');                                 \
	} while (0)

void
print_public_key_times(void)
{
	puts("\n| strength | work, in ms | curve | DH or RSA | the paper's curve | its DH or RSA |\n"
	     "|---|---|---|---|---|---|");
	for (size_t i = 0; i < sizeof(strengths) / sizeof(strengths[0]); i++) {
		const struct strength *strength = &strengths[i];
		struct comparison ours = compare(strength);

		PRINT_ROW("a key pair, against RSA", key_pair);
		PRINT_ROW("one side's agreement, against DH", agreement);
		PRINT_ROW("encrypting 64 octets", encryption);
		PRINT_ROW("decrypting them", decryption);
		if (ours.curve.handset > 0) {
			PRINT_ROW("an access, in the handset", handset);
			PRINT_ROW("an access, in the network", network);
		}
	}
}
