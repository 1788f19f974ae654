#include "tools/acsim/scenario/scenario.h"

/* Takes `arguments`. */
static bool
learn_ac_key(const struct play *play, const char *command, json_t *arguments,
	     struct p256_public *ac_key)
{
	json_t *result = scenario_ask(play->scenario, command, arguments);
	bool ok =
		json_text(result, "ac_key") != NULL &&
		hex_parse(json_text(result, "ac_key"), ac_key->octets, sizeof(*ac_key)) == AUTH_OK;

	json_decref(result);
	return ok;
}

static bool
equip(struct play *play)
{
	struct scheme_keys *keys = play->vlr_keys;
	struct ecc_vlr *vlr = &keys->ecc;

	if (keys->has_ecc)
		return true;
	random_fill(&play->vlr->world->random, &vlr->secret, sizeof(vlr->secret));
	keys->has_ecc = p256_public_of(play->kit, &vlr->secret, &vlr->key) == AUTH_OK &&
			learn_ac_key(play, "ecc-peer",
				     json_pack("{ss so}", "peer", play->vlr->name, "key",
					       json_hex(&vlr->key, sizeof(vlr->key))),
				     &vlr->ac_key);
	return keys->has_ecc;
}

/* The code and the AC's key reach the handset by some other way than the network. */
static bool
issue_code(const struct play *play, struct ecc_handset *handset)
{
	random_fill(&play->vlr->world->random, &handset->code, sizeof(handset->code));
	return learn_ac_key(play, "ecc-activate",
			    json_pack("{ss so}", "id", imsi_format(play->card->imsi).text, "code",
				      json_hex(&handset->code, sizeof(handset->code))),
			    &handset->ac_key);
}

static bool
activate(struct play *play)
{
	struct ecc_handset handset = { .user = play->user };
	struct ecc_offer offer;
	struct ecc_acceptance acceptance;
	struct ecc_confirmation confirmation;
	struct scheme_block receipt;
	bool ok = issue_code(play, &handset) &&
		  HANDSET(play, ecc_handset_offer(play->kit, &handset, SEED(play), &offer)) &&
		  UP(play, "offer", offer) && ASK(play, ECC_OFFER, offer, acceptance) &&
		  DOWN(play, "acceptance", acceptance) &&
		  HANDSET(play,
			  ecc_handset_confirm(play->kit, &handset, &acceptance, &confirmation)) &&
		  UP(play, "confirmation", confirmation) &&
		  ASK(play, ECC_CONFIRMATION, confirmation, receipt) &&
		  DOWN(play, "receipt", receipt) &&
		  HANDSET(play, ecc_handset_commit(&handset, &receipt, &play->card->memory));

	if (ok)
		play->memory->ecc = handset;
	return ok;
}

/* AUTH_STALE_SQN if it is to be tried again; any other error has been reported. */
static enum auth_error
try_vector(struct play *play, struct ecc_request *request)
{
	const struct ecc_vlr *vlr = &play->vlr_keys->ecc;
	struct ecc_delivery delivery;
	struct ecc_vector vector;
	struct ecc_challenge challenge;
	struct ecc_response response;

	random_fill(&play->vlr->world->random, &request->nonce, sizeof(request->nonce));
	if (!ASK(play, ECC_REQUEST, *request, delivery) ||
	    !VLR(play, ecc_vlr_challenge(play->kit, vlr, request, &delivery, SEED(play), &vector,
					 &challenge)) ||
	    !DOWN(play, "RAND and AUTN, encrypted", challenge))
		return AUTH_BAD_MAC;
	enum auth_error error = ecc_handset_respond(
		play->kit, &play->memory->ecc, &play->card->memory, play->scenario->aka, &challenge,
		SEED(play), &response, &play->session_keys[0]);

	if ((error != AUTH_STALE_SQN && !HANDSET(play, error)) ||
	    !UP(play, error == AUTH_OK ? "RES, encrypted" : "AUTS, encrypted", response))
		return AUTH_BAD_MAC;
	error = ecc_vlr_verify(play->kit, vlr, &vector, &response, request, &play->session_keys[1]);
	if (error != AUTH_STALE_SQN)
		VLR(play, error);
	return error;
}

static bool
join(struct play *play)
{
	struct ecc_request request = { .user = play->user };
	enum auth_error error = try_vector(play, &request);

	return (error == AUTH_STALE_SQN ? try_vector(play, &request) : error) == AUTH_OK;
}

const struct scheme_player ecc_player = { .equip = equip, .activate = activate, .join = join };
