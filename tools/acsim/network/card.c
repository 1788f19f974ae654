#include "tools/acsim/network/card.h"

#include <inttypes.h>

/* Enough of a value to tell it from another. */
static uint32_t
start_of(const uint8_t *octets)
{
	return (uint32_t)load_be(octets, 4);
}

static struct tia41_set
parameters_of(const struct vlr *vlr, const struct card *card)
{
	struct tia41_set set = { 0 };

	TIA41_PUT(&set, imsi, card->imsi);
	TIA41_PUT(&set, mscid, vlr->mscid);
	return set;
}

/* If the card finds the vector stale, its answer is in `auts`. */
static enum tia41_aka_report
challenge(struct vlr *vlr, struct card *card, struct aka *aka, const struct aka_vector *vector,
	  struct aka_auts *auts, bool *is_stale)
{
	const struct aka_response *expected = &vector->expected;
	struct aka_response response;

	*is_stale = false;
	if (!on_air(vlr, VLR_TO_HANDSET, "Authentication Request",
		    "RAND=%08" PRIX32 "... AUTN=%08" PRIX32 "...", start_of(vector->rand.octets),
		    start_of(vector->autn.octets)))
		return TIA41_AKA_NO_RESPONSE;
	enum auth_error error =
		aka_card_answer(&card->memory, aka, &vector->rand, &vector->autn, &response, auts);

	if (error == AUTH_STALE_SQN) {
		*is_stale = on_air(vlr, HANDSET_TO_VLR, "Resynchronisation",
				   "AUTS=%08" PRIX32 "...", start_of(auts->octets));
		return TIA41_AKA_NO_RESPONSE;
	}
	if (error != AUTH_OK) {
		on_air(vlr, HANDSET_TO_VLR, "Authentication Reject", "%s", "the MAC is wrong");
		return TIA41_AKA_NETWORK_REJECTED;
	}
	if (!on_air(vlr, HANDSET_TO_VLR, "Authentication Response", "RES=%08" PRIX32 "...",
		    start_of(response.res)))
		return TIA41_AKA_NO_RESPONSE;
	bool agrees = response.res_length == expected->res_length &&
		      memcmp(response.res, expected->res, response.res_length) == 0 &&
		      memcmp(response.ck, expected->ck, sizeof(response.ck)) == 0 &&
		      memcmp(response.ik, expected->ik, sizeof(response.ik)) == 0;

	return agrees ? TIA41_AKA_SUCCEEDED : TIA41_AKA_RES_MISMATCH;
}

static bool
fetch_vector(struct vlr *vlr, const struct tia41_set *request, struct aka_vector *vector)
{
	struct answer answer;

	return world_invoke(vlr, TIA41_AKAREQ, request, &answer) &&
	       tia41_get_vector(&answer.set.vector_list, vector);
}

struct aka_verdict
card_attach(struct vlr *vlr, struct card *card, struct aka *aka)
{
	struct tia41_set request = parameters_of(vlr, card), report = request;
	struct aka_verdict verdict = { 0 };
	struct aka_vector vector;
	struct answer answer;
	bool is_stale = true;

	world_focus(vlr, card->name);
	TIA41_PUT(&request, vector_count, 1);
	for (unsigned tries = 0; is_stale && tries < 2; tries++) {
		if (!fetch_vector(vlr, &request, &vector))
			return verdict;
		verdict.resynchronised = request.has.auts;
		TIA41_PUT(&report, aka_report,
			  (uint8_t)challenge(vlr, card, aka, &vector, &request.auts, &is_stale));
		TIA41_PUT(&request, aka_rand, vector.rand);
		request.has.auts = true;
	}
	verdict.network_refused = report.aka_report == TIA41_AKA_NETWORK_REJECTED;
	verdict.served =
		world_invoke(vlr, TIA41_AKAREPORT, &report, &answer) && !answer.set.has.deny_access;
	on_air(vlr, VLR_TO_HANDSET, verdict.served ? "service" : "refused", "%s",
	       verdict.served ? "both have CK and IK" : "");
	return verdict;
}

struct aka_verdict
card_meet_impostor(struct vlr *vlr, struct card *card, struct aka *aka)
{
	struct aka_credentials guess = card->memory.credentials;
	struct aka_vector vector = { 0 };
	struct aka_auts auts;
	struct aka_rand rand;
	bool is_stale;

	world_focus(vlr, card->name);
	random_fill(&vlr->world->random, guess.k, guess.k_length);
	random_fill(&vlr->world->random, &rand, sizeof(rand));
	if (aka_select(aka, &guess) == AUTH_OK)
		aka_make_vector(aka, &rand, aka_sqn(AKA_SEQ_WINDOW / 2, 0), 0, &vector);
	enum tia41_aka_report report = challenge(vlr, card, aka, &vector, &auts, &is_stale);

	return (struct aka_verdict){ .served = report == TIA41_AKA_SUCCEEDED,
				     .network_refused = report == TIA41_AKA_NETWORK_REJECTED };
}
