/*
 * `ecc`: elliptic-curve provisioning and transport, after Mahdi, Abd-Eldayem, Elgamal and Wan. See
 * scheme.h for the conventions; what reads a point can fail with AUTH_BAD_PUBLIC_VALUE.
 *
 *   provisioning:  handset -offer-> AC -acceptance-> handset -confirmation-> AC -receipt-> handset
 *   an access:     VLR -request-> AC -delivery-> VLR -challenge-> handset -response-> VLR
 */
#ifndef LIBAUTH_SCHEMES_ECC_H
#define LIBAUTH_SCHEMES_ECC_H

#include "libauth/crypto/aka_card.h"
#include "libauth/schemes/p256.h"

enum ecc_step {
	ECC_OFFER = 1,
	ECC_CONFIRMATION = 2,
	ECC_REQUEST = 3,
};

struct ecc_offer {
	struct scheme_user user;
	struct p256_public ephemeral, handset_key;
	struct scheme_block tag;
};

struct ecc_acceptance {
	struct p256_public ephemeral;
	struct scheme_block tag;
};

/* It repeats the offer, so that the AC keeps nothing until the handset has proved that it has K. */
struct ecc_confirmation {
	struct ecc_offer offer;
	struct scheme_block tag;
};

/* What both sides work out. K is for the 3GPP2 SHA-1 functions. */
struct ecc_agreement {
	struct scheme_block k, acceptance_tag, confirmation_tag, receipt;
};

/* The caller fills in the first three members. */
struct ecc_handset {
	struct scheme_user user;
	struct p256_public ac_key;
	struct scheme_block code; /* the activation code */

	struct p256_secret secret, ephemeral;
	struct ecc_offer offer;
	struct ecc_agreement agreement;
	bool is_accepted;
};

enum auth_error ecc_handset_offer(struct scheme_kit *kit, struct ecc_handset *handset,
				  const struct scheme_seed *seed, struct ecc_offer *offer);

/* The same offer always gets the same answer. Error: AUTH_BAD_MAC. */
enum auth_error ecc_ac_accept(struct scheme_kit *kit, const struct p256_secret *ac_secret,
			      const struct scheme_block *code, const struct ecc_offer *offer,
			      struct ecc_acceptance *acceptance, struct ecc_agreement *agreement);

/* Error: AUTH_BAD_MAC. */
enum auth_error ecc_handset_confirm(struct scheme_kit *kit, struct ecc_handset *handset,
				    const struct ecc_acceptance *acceptance,
				    struct ecc_confirmation *confirmation);

/*
 * The caller stores K and the handset's key, forgets the code, and sends the receipt. Error:
 * AUTH_BAD_MAC.
 */
enum auth_error ecc_ac_confirm(struct scheme_kit *kit, const struct p256_secret *ac_secret,
			       const struct scheme_block *code,
			       const struct ecc_confirmation *confirmation,
			       struct ecc_agreement *agreement);

/* Gives the card its K. Error: AUTH_BAD_MAC. */
enum auth_error ecc_handset_commit(struct ecc_handset *handset, const struct scheme_block *receipt,
				   struct aka_card *card);

struct aka_credentials ecc_credentials(const struct ecc_agreement *agreement);

struct ecc_request {
	struct scheme_user user;
	struct scheme_block nonce; /* fresh, so that an old delivery is refused */
	uint8_t resynchronises;
	struct aka_rand rand;
	struct aka_auts auts;
};

struct ecc_vector {
	struct aka_rand rand;
	struct aka_autn autn;
	struct scheme_block res, ck, ik; /* a shorter RES is padded with zeros */
	struct p256_public handset_key;
};

struct ecc_question {
	struct aka_rand rand;
	struct aka_autn autn;
	struct p256_public vlr_key;
};

struct ecc_answer {
	uint8_t is_auts;
	struct scheme_block value; /* RES or AUTS, padded with zeros */
};

/* Those three, each encrypted to its reader. */
struct ecc_delivery {
	uint8_t box[sizeof(struct ecc_vector) + P256_BOX_OVERHEAD];
};

struct ecc_challenge {
	uint8_t box[sizeof(struct ecc_question) + P256_BOX_OVERHEAD];
};

struct ecc_response {
	uint8_t box[sizeof(struct ecc_answer) + P256_BOX_OVERHEAD];
};

struct ecc_vlr {
	struct p256_secret secret;
	struct p256_public key, ac_key;
};

enum auth_error ecc_ac_deliver(struct scheme_kit *kit, const struct p256_secret *ac_secret,
			       const struct p256_public *vlr_key,
			       const struct p256_public *handset_key,
			       const struct ecc_request *request, const struct aka_vector *vector,
			       const struct scheme_seed *seed, struct ecc_delivery *delivery);

/* The VLR keeps `vector` for the response. Error: AUTH_BAD_SEAL. */
enum auth_error ecc_vlr_challenge(struct scheme_kit *kit, const struct ecc_vlr *vlr,
				  const struct ecc_request *request,
				  const struct ecc_delivery *delivery,
				  const struct scheme_seed *seed, struct ecc_vector *vector,
				  struct ecc_challenge *challenge);

/*
 * With AUTH_STALE_SQN there is a response, and no key. Other errors: AUTH_BAD_SEAL, AUTH_BAD_MAC.
 */
enum auth_error ecc_handset_respond(struct scheme_kit *kit, const struct ecc_handset *handset,
				    struct aka_card *card, struct aka *aka,
				    const struct ecc_challenge *challenge,
				    const struct scheme_seed *seed, struct ecc_response *response,
				    struct scheme_key *session_key);

/*
 * AUTH_STALE_SQN turns `request` into one that resynchronises. Other errors: AUTH_BAD_SEAL,
 * AUTH_BAD_MAC.
 */
enum auth_error ecc_vlr_verify(struct scheme_kit *kit, const struct ecc_vlr *vlr,
			       const struct ecc_vector *vector, const struct ecc_response *response,
			       struct ecc_request *request, struct scheme_key *session_key);

#endif
