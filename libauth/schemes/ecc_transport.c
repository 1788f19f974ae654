/* AKA, with each leg encrypted to its reader's public key. */
#include "libauth/schemes/ecc.h"
#include "libauth/schemes/kit.h"

static struct scheme_block
padded(const void *octets, size_t length)
{
	struct scheme_block block = { 0 };

	memcpy(&block, octets, length);
	return block;
}

static enum auth_error
derive_session_key(struct scheme_kit *kit, const void *ck, const void *ik, struct scheme_key *key)
{
	struct scheme_block keys[] = { padded(ck, AKA_KEY_LENGTH), padded(ik, AKA_KEY_LENGTH) };

	kit_derive(kit, OCTETS(keys), "ecc session", NO_FIELDS, key, sizeof(*key));
	SECRET_WIPE(keys);
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
ecc_ac_deliver(struct scheme_kit *kit, const struct p256_secret *ac_secret,
	       const struct p256_public *vlr_key, const struct p256_public *handset_key,
	       const struct ecc_request *request, const struct aka_vector *vector,
	       const struct scheme_seed *seed, struct ecc_delivery *delivery)
{
	const struct aka_response *expected = &vector->expected;
	struct p256_box box = { "ecc delivery", OCTETS(*request), ac_secret, vlr_key };
	struct ecc_vector plain = {
		.rand = vector->rand,
		.autn = vector->autn,
		.res = padded(expected->res, expected->res_length),
		.ck = padded(expected->ck, sizeof(expected->ck)),
		.ik = padded(expected->ik, sizeof(expected->ik)),
		.handset_key = *handset_key,
	};
	enum auth_error error = p256_box_seal(kit, box, seed, OCTETS(plain), INTO(*delivery));

	SECRET_WIPE(plain);
	return error;
}

enum auth_error
ecc_vlr_challenge(struct scheme_kit *kit, const struct ecc_vlr *vlr,
		  const struct ecc_request *request, const struct ecc_delivery *delivery,
		  const struct scheme_seed *seed, struct ecc_vector *vector,
		  struct ecc_challenge *challenge)
{
	struct p256_box from_ac = { "ecc delivery", OCTETS(*request), &vlr->secret, &vlr->ac_key };
	struct p256_box to_handset = { "ecc challenge", OCTETS(request->user), NULL,
				       &vector->handset_key };
	enum auth_error error = p256_box_open(kit, from_ac, OCTETS(*delivery), INTO(*vector));

	if (error != AUTH_OK)
		return error;
	struct ecc_question question = { vector->rand, vector->autn, vlr->key };

	return p256_box_seal(kit, to_handset, seed, OCTETS(question), INTO(*challenge));
}

enum auth_error
ecc_handset_respond(struct scheme_kit *kit, const struct ecc_handset *handset,
		    struct aka_card *card, struct aka *aka, const struct ecc_challenge *challenge,
		    const struct scheme_seed *seed, struct ecc_response *response,
		    struct scheme_key *session_key)
{
	struct ecc_question question;
	struct p256_box from_vlr = { "ecc challenge", OCTETS(handset->user), &handset->secret,
				     NULL };
	struct p256_box to_vlr = { "ecc response", OCTETS(question.rand), NULL, &question.vlr_key };
	struct aka_response keys;
	struct aka_auts auts;
	enum auth_error verdict = p256_box_open(kit, from_vlr, OCTETS(*challenge), INTO(question));

	if (verdict == AUTH_OK)
		verdict = aka_card_answer(card, aka, &question.rand, &question.autn, &keys, &auts);
	if (verdict != AUTH_OK && verdict != AUTH_STALE_SQN)
		return verdict;
	struct ecc_answer answer = { verdict != AUTH_OK, verdict == AUTH_OK
								 ? padded(keys.res, keys.res_length)
								 : padded(&auts, sizeof(auts)) };
	enum auth_error error = p256_box_seal(kit, to_vlr, seed, OCTETS(answer), INTO(*response));

	if (error == AUTH_OK)
		error = verdict == AUTH_OK ? derive_session_key(kit, keys.ck, keys.ik, session_key)
					   : verdict;
	SECRET_WIPE(keys);
	return error;
}

enum auth_error
ecc_vlr_verify(struct scheme_kit *kit, const struct ecc_vlr *vlr, const struct ecc_vector *vector,
	       const struct ecc_response *response, struct ecc_request *request,
	       struct scheme_key *session_key)
{
	struct p256_box box = { "ecc response", OCTETS(vector->rand), &vlr->secret, NULL };
	struct ecc_answer answer;
	enum auth_error error = p256_box_open(kit, box, OCTETS(*response), INTO(answer));

	if (error != AUTH_OK)
		return error;
	if (answer.is_auts) {
		request->resynchronises = 1;
		request->rand = vector->rand;
		memcpy(&request->auts, &answer.value, sizeof(request->auts));
		return AUTH_STALE_SQN;
	}
	return SAME(answer.value, vector->res)
		       ? derive_session_key(kit, &vector->ck, &vector->ik, session_key)
		       : AUTH_BAD_MAC;
}
