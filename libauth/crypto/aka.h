/*
 * Authentication and Key Agreement (3GPP TS 33.102), for the network and for the card.
 * One interface serves the three algorithm sets. No branch or table index depends on a key.
 */
#ifndef LIBAUTH_CRYPTO_AKA_H
#define LIBAUTH_CRYPTO_AKA_H

#include "libauth/error.h"
#include "libauth/util.h"

#define AKA_SQN_LENGTH 6
#define AKA_AMF_LENGTH 2
#define AKA_MAC_LENGTH 8
#define AKA_KEY_LENGTH 16     /* of CK, IK and UAK, and of the usual K and OPc */
#define AKA_MAX_KEY_LENGTH 32 /* of TUAK's TOPc and long K */
#define AKA_MIN_RES_LENGTH 4
#define AKA_MAX_RES_LENGTH 16

/* SQN is 48 bits: SEQ, then IND (Annex C). */
#define AKA_IND_BITS 5
#define AKA_IND_COUNT (1U << AKA_IND_BITS)
#define AKA_SEQ_MAX ((UINT64_C(1) << (48 - AKA_IND_BITS)) - 1)
#define AKA_SEQ_WINDOW (UINT64_C(1) << 28) /* the largest step forward that a card accepts */

/* Stores keep these numbers. */
enum aka_algorithm {
	AKA_NONE = 0,
	AKA_SHA1 = 1, /* 3GPP2 S.S0055 */
	AKA_MILENAGE = 2,
	AKA_TUAK = 3,
};

/* What a card and its home network share. */
struct aka_credentials {
	uint8_t algorithm;  /* enum aka_algorithm */
	uint8_t k_length;   /* 16; TUAK also takes 32 */
	uint8_t res_length; /* 4 to 16, or 0 for the set's usual length */
	uint8_t k[AKA_MAX_KEY_LENGTH];
	uint8_t opc[AKA_MAX_KEY_LENGTH]; /* Milenage's OPc (16 octets), or TUAK's TOPc */
};

struct aka_rand {
	uint8_t octets[16];
};

struct aka_autn {
	uint8_t octets[AKA_SQN_LENGTH + AKA_AMF_LENGTH + AKA_MAC_LENGTH];
};

struct aka_auts {
	uint8_t octets[AKA_SQN_LENGTH + AKA_MAC_LENGTH];
};

/* What both sides derive from RAND. */
struct aka_response {
	uint8_t res[AKA_MAX_RES_LENGTH];
	uint8_t res_length;
	uint8_t ck[AKA_KEY_LENGTH];
	uint8_t ik[AKA_KEY_LENGTH];
	bool has_uak; /* only the SHA-1 set makes one */
	uint8_t uak[AKA_KEY_LENGTH];
};

struct aka_vector {
	struct aka_rand rand;
	struct aka_autn autn;
	struct aka_response expected;
};

/* A GSM triplet's two results; its RAND is the vector's. */
struct gsm_response {
	uint8_t sres[4];
	uint8_t kc[8];
};

/* Holds the cipher, fetched once, and the credentials in use. For one thread at a time. */
struct aka;

/* NULL if memory or OpenSSL fails. */
struct aka *aka_new(void);
void aka_free(struct aka *aka);

/* "sha1", "milenage" or "tuak"; NULL for another value. */
const char *aka_algorithm_name(enum aka_algorithm algorithm);

/* The length of the set's OP and OPc; 0 if it has none. */
size_t aka_op_length(enum aka_algorithm algorithm);

/* False if the set does not have these lengths of K and RES. */
bool aka_credentials_are_valid(const struct aka_credentials *credentials);

/*
 * Selects the credentials for the calls below, and keeps a copy until the next selection.
 * Those calls can all fail with AUTH_CRYPTO_FAILED. Error: AUTH_BAD_PARAMETERS.
 */
enum auth_error aka_select(struct aka *aka, const struct aka_credentials *credentials);

/* OPc from OP, or TOPc from TOP, under the selected K. Error: AUTH_BAD_PARAMETERS. */
enum auth_error aka_derive_opc(struct aka *aka, const uint8_t *op, uint8_t *opc);

/* The network's side. The caller supplies a fresh RAND, and wipes the vector. */
enum auth_error aka_make_vector(struct aka *aka, const struct aka_rand *rand, uint64_t sqn,
				uint16_t amf, struct aka_vector *vector);

/* Recovers the card's SQN from its answer to `rand`. Error: AUTH_BAD_MAC. */
enum auth_error aka_open_auts(struct aka *aka, const struct aka_rand *rand,
			      const struct aka_auts *auts, uint64_t *sqn);

/* The card's side, without its memory; aka_card.h adds that. */
enum auth_error aka_respond(struct aka *aka, const struct aka_rand *rand,
			    struct aka_response *response);

/* Recovers the network's SQN. Error: AUTH_BAD_MAC. */
enum auth_error aka_open_autn(struct aka *aka, const struct aka_rand *rand,
			      const struct aka_autn *autn, uint64_t *sqn);

enum auth_error aka_make_auts(struct aka *aka, const struct aka_rand *rand, uint64_t sqn,
			      struct aka_auts *auts);

/* The conversions c2 and c3, for a GSM network. */
struct gsm_response aka_to_gsm(const struct aka_response *response);

/* The conversions c4 and c5: CK and IK from Kc. */
void aka_keys_from_gsm(const struct gsm_response *gsm, uint8_t ck[AKA_KEY_LENGTH],
		       uint8_t ik[AKA_KEY_LENGTH]);

static inline uint64_t
aka_sqn(uint64_t seq, unsigned ind)
{
	return seq << AKA_IND_BITS | ind;
}

static inline uint64_t
aka_seq(uint64_t sqn)
{
	return sqn >> AKA_IND_BITS;
}

#endif
