#include "tests/rig/exchanges.h"

#include "common/clock.h"
#include "libauth/schemes/akdp.h"
#include "libauth/schemes/chain.h"
#include "libauth/schemes/ecc.h"
#include "libauth/schemes/pairing.h"

#define NOW UINT64_C(1800000000000)
#define LENGTH 100

static const struct scheme_user user = { "I001010000000001" };
static const struct scheme_place here = { { 0, 12, 1 } }, elsewhere = { { 0, 12, 2 } };
static const struct scheme_key key = { { 1 } }, false_key = { { 2 } }, k_net = { { 3 } };
static const struct p256_secret ac_secret = { { 4 } }, false_secret = { { 5 } };

static struct scheme_seed
draw(struct exchange *x)
{
	struct scheme_seed seed;

	random_fill(x->random, &seed, sizeof(seed));
	return seed;
}

static bool
carry(struct exchange *x, unsigned route, void *message, size_t length)
{
	if (x->altered > x->octets && x->altered <= x->octets + length)
		((uint8_t *)message)[x->altered - x->octets - 1] ^=
			(uint8_t)(1U << random_below(x->random, 8));
	if (x->messages < MAX_CARRIED)
		x->carried[x->messages] = (struct carried){ route, length };
	x->messages++;
	x->octets += length;
	return true;
}

static bool
lap(struct exchange *x, enum party party, enum auth_error error)
{
	x->microseconds[party] += clock_microseconds() - x->lap;
	return error == AUTH_OK;
}

#define SEED ((const struct scheme_seed[]){ draw(x) })
#define CARRY(route, message) carry(x, (route), &(message), sizeof(message))
#define BY(party, call) (x->lap = clock_microseconds(), lap(x, BY_##party, (call)))

static struct scheme_place
believed(const struct exchange *x)
{
	return x->is_misdirected ? elsewhere : here;
}

static const struct scheme_key *
ac_key(const struct exchange *x)
{
	return x->has_false_ac ? &false_key : &key;
}

static bool
run_chain(struct exchange *x)
{
	struct chain_party handset, vlr;
	struct chain_hello hello;
	struct chain_registration registration;
	struct chain_grant grant = { 0 };
	struct chain_welcome welcome;
	struct chain_reveal up, down;

	return BY(HANDSET, chain_handset_begin(x->kit, &handset, &key, &user, believed(x), NOW,
					       LENGTH, SEED, &hello)) &&
	       CARRY(ON_AIR, hello) &&
	       BY(VLR, chain_vlr_begin(x->kit, &vlr, &hello, LENGTH, SEED, &registration)) &&
	       CARRY(TO_AC, registration) &&
	       (BY(AC, chain_ac_grant(x->kit, ac_key(x), here, &registration, SEED, &grant)) ||
		x->has_false_ac) &&
	       CARRY(FROM_AC, grant) &&
	       BY(VLR, chain_vlr_welcome(x->kit, &vlr, &grant, NOW, &welcome)) &&
	       CARRY(ON_AIR, welcome) &&
	       BY(HANDSET, chain_handset_finish(x->kit, &handset, &key, &welcome, NOW)) &&
	       BY(HANDSET, chain_reveal(x->kit, &handset, &up)) && CARRY(ON_AIR, up) &&
	       BY(VLR, chain_accept(x->kit, &vlr, &up, NOW)) &&
	       BY(VLR, chain_reveal(x->kit, &vlr, &down)) && CARRY(ON_AIR, down) &&
	       BY(HANDSET, chain_accept(x->kit, &handset, &down, NOW)) &&
	       BY(HANDSET, chain_session_key(x->kit, &handset, &x->keys[0])) &&
	       BY(VLR, chain_session_key(x->kit, &vlr, &x->keys[1]));
}

static bool
run_akdp(struct exchange *x)
{
	struct akdp_visit handset, vlr;
	struct akdp_flow1 flow1;
	struct akdp_flow2 flow2;
	struct akdp_flow3 flow3 = { 0 };
	struct akdp_call sent, call;
	struct akdp_reply reply;

	return BY(HANDSET, akdp_handset_begin(x->kit, &handset, &key, &user, believed(x), NOW, SEED,
					      &flow1)) &&
	       CARRY(ON_AIR, flow1) &&
	       BY(VLR, akdp_vlr_forward(x->kit, &k_net, here, &flow1, SEED, &flow2)) &&
	       CARRY(TO_AC, flow2) &&
	       (BY(AC, akdp_ac_answer(x->kit, &k_net, ac_key(x), here, &flow2, SEED, &flow3)) ||
		x->has_false_ac) &&
	       CARRY(FROM_AC, flow3) &&
	       BY(VLR, akdp_vlr_finish(x->kit, &vlr, &k_net, here, &flow1, &flow2, &flow3)) &&
	       BY(HANDSET, akdp_handset_call(x->kit, &handset, SEED, &sent)) &&
	       (call = sent, CARRY(ON_AIR, call)) &&
	       BY(VLR, akdp_vlr_reply(x->kit, &vlr, &call, SEED, &reply, &x->keys[1])) &&
	       CARRY(ON_AIR, reply) &&
	       BY(HANDSET, akdp_handset_accept(x->kit, &handset, &sent, &reply, &x->keys[0]));
}

/* The false AC is a man in the middle who has even the code, and answers an offer of his own. */
static bool
intercept(struct exchange *x, const struct ecc_handset *victim, struct ecc_acceptance *acceptance)
{
	struct ecc_handset decoy = { .user = user, .code = victim->code };
	struct ecc_agreement agreement;
	struct ecc_offer offer;

	return BY(AC, ecc_ac_accept(x->kit, &false_secret, &victim->code, &victim->offer,
				    acceptance, &agreement)) ||
	       (BY(AC, p256_public_of(x->kit, &false_secret, &decoy.ac_key)) &&
		BY(AC, ecc_handset_offer(x->kit, &decoy, SEED, &offer)) &&
		BY(AC, ecc_ac_accept(x->kit, &false_secret, &decoy.code, &offer, acceptance,
				     &agreement)));
}

static bool
run_ecc_provisioning(struct exchange *x)
{
	const struct scheme_block code = { { 6 } };
	struct ecc_handset handset = { .user = user, .code = code };
	struct ecc_offer offer;
	struct ecc_acceptance acceptance;
	struct ecc_confirmation confirmation;
	struct ecc_agreement agreement = { 0 };
	struct aka_card card = { 0 };
	bool ok = p256_public_of(x->kit, &ac_secret, &handset.ac_key) == AUTH_OK &&
		  BY(HANDSET, ecc_handset_offer(x->kit, &handset, SEED, &offer)) &&
		  CARRY(ON_AIR | TO_AC, offer) &&
		  (x->has_false_ac ? intercept(x, &handset, &acceptance)
				   : BY(AC, ecc_ac_accept(x->kit, &ac_secret, &code, &offer,
							  &acceptance, &agreement))) &&
		  CARRY(FROM_AC | ON_AIR, acceptance) &&
		  BY(HANDSET, ecc_handset_confirm(x->kit, &handset, &acceptance, &confirmation));

	if (!ok || x->has_false_ac)
		return ok;
	ok = CARRY(ON_AIR | TO_AC, confirmation) &&
	     BY(AC, ecc_ac_confirm(x->kit, &ac_secret, &code, &confirmation, &agreement)) &&
	     CARRY(FROM_AC | ON_AIR, agreement.receipt) &&
	     BY(HANDSET, ecc_handset_commit(&handset, &agreement.receipt, &card));
	memcpy(&x->keys[0], card.credentials.k, AKA_KEY_LENGTH);
	memcpy(&x->keys[1], &agreement.k, AKA_KEY_LENGTH);
	return ok;
}

static bool
run_ecc_access(struct exchange *x)
{
	struct aka_card card = { .credentials = ecc_credentials(
					 &(struct ecc_agreement){ .k = { { 7 } } }) };
	struct ecc_handset handset = { .user = user, .secret = { { 8 } } };
	struct ecc_vlr vlr = { .secret = { { 9 } } };
	struct ecc_request sent = { .user = user, .nonce = { { 10 } } }, request;
	struct p256_public handset_key;
	struct aka_vector made;
	struct ecc_delivery delivery;
	struct ecc_vector vector;
	struct ecc_challenge challenge;
	struct ecc_response response;
	struct aka *aka = aka_new();
	bool ok =
		aka != NULL && aka_select(aka, &card.credentials) == AUTH_OK &&
		p256_public_of(x->kit, &ac_secret, &vlr.ac_key) == AUTH_OK &&
		p256_public_of(x->kit, &vlr.secret, &vlr.key) == AUTH_OK &&
		p256_public_of(x->kit, &handset.secret, &handset_key) == AUTH_OK &&
		CARRY(ON_AIR, sent.user) && (request = sent, CARRY(TO_AC, request)) &&
		BY(AC,
		   aka_make_vector(aka, &(struct aka_rand){ { 11 } }, aka_sqn(1, 0), 0, &made)) &&
		BY(AC, ecc_ac_deliver(x->kit, x->has_false_ac ? &false_secret : &ac_secret,
				      &vlr.key, &handset_key, &request, &made, SEED, &delivery)) &&
		CARRY(FROM_AC, delivery) &&
		BY(VLR,
		   ecc_vlr_challenge(x->kit, &vlr, &sent, &delivery, SEED, &vector, &challenge)) &&
		CARRY(ON_AIR, challenge) &&
		BY(HANDSET, ecc_handset_respond(x->kit, &handset, &card, aka, &challenge, SEED,
						&response, &x->keys[0])) &&
		CARRY(ON_AIR, response) &&
		BY(VLR, ecc_vlr_verify(x->kit, &vlr, &vector, &response, &sent, &x->keys[1]));

	aka_free(aka);
	return ok;
}

static bool
run_pairing(struct exchange *x)
{
	struct pairing_context handset = { .key = key, .vlr = believed(x) },
			       ac = { .key = *ac_key(x), .vlr = here };
	struct scheme_seed seed = draw(x);
	struct pairing_request sent, request;
	struct pairing_grant grant;
	struct pairing_welcome welcome;

	/* The false AC signs, under a key of its own, an answer to a request like this one. */
	bool ok =
		BY(HANDSET, pairing_handset_request_in(x->kit, PAIRING_RANDOM, &handset, &user, 1,
						       &seed, &sent)) &&
		(request = sent, CARRY(ON_AIR, request)) &&
		(!x->has_false_ac ||
		 BY(AC, pairing_handset_request_in(x->kit, PAIRING_RANDOM, &ac, &user, 1, &seed,
						   &request))) &&
		CARRY(TO_AC, request) &&
		BY(AC, pairing_ac_grant_in(x->kit, PAIRING_RANDOM, &ac, &request, SEED, &grant)) &&
		CARRY(FROM_AC, grant) && BY(VLR, pairing_vlr_welcome(x->kit, &grant, &welcome)) &&
		CARRY(ON_AIR, welcome) &&
		BY(HANDSET, pairing_handset_finish_in(x->kit, PAIRING_RANDOM, &handset, &sent,
						      &seed, &welcome, &x->keys[0]));

	if (ok)
		x->keys[1] = grant.session_key;
	return ok;
}

const struct exchange_kind exchange_kinds[EXCHANGE_KINDS] = {
	{ "chain", run_chain, true },
	{ "akdp", run_akdp, true },
	{ "ecc, provisioning", run_ecc_provisioning, false },
	{ "ecc, an access", run_ecc_access, false },
	{ "pairing", run_pairing, true },
};
