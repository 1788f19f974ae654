#include "tools/acsim/network/otasp.h"

#include <inttypes.h>

#define SERVICE_OTASP 1

struct call {
	struct vlr *vlr;
	struct handset *handset;
	struct handset provisional; /* the handset as it will be after a commit */
	struct answer answer;
};

static bool
act(struct call *call, enum tia41_action action, struct tia41_set *request)
{
	TIA41_PUT(request, esn, call->handset->esn);
	TIA41_PUT(request, min, call->handset->min);
	TIA41_PUT(request, action, (uint8_t)action);
	TIA41_PUT(request, service, SERVICE_OTASP);
	return world_invoke(call->vlr, TIA41_OTASPREQ, request, &call->answer) &&
	       call->answer.set.otasp_result == TIA41_OTASP_ACCEPTED;
}

static bool
validate_network(struct call *call)
{
	const struct handset *handset = call->handset;
	struct tia41_set request = { 0 };

	TIA41_PUT(&request, randbs, random_u32(&call->vlr->world->random));
	return on_air(call->vlr, HANDSET_TO_VLR, "OTAPA Response", "RAND_OTAPA=%08" PRIX32,
		      request.randbs) &&
	       act(call, TIA41_ACTION_GENERATE_SIGNATURE, &request) &&
	       on_air(call->vlr, VLR_TO_HANDSET, "Validation Request", "AUTH_OTAPA=%05" PRIX32,
		      call->answer.set.authbs.value) &&
	       signature_equal(call->answer.set.authbs,
			       cave_auth_otapa(&handset->ssd, &handset->a_key, handset->esn,
					       handset->min, request.randbs));
}

static bool
exchange_keys(struct call *call, enum otasp_version version)
{
	struct tia41_set offer = { 0 }, reply = { 0 };
	uint8_t ours[OTASP_MAX_MODULUS];
	struct otasp_secret secret;
	struct otasp_group group;
	struct otasp_keys keys;

	TIA41_PUT(&offer, key_versions, buffer_reading(&(uint8_t){ (uint8_t)version }, 1));
	random_fill(&call->vlr->world->random, &secret, sizeof(secret));
	if (!act(call, TIA41_ACTION_GENERATE_PUBLIC_VALUES, &offer) ||
	    !on_air(call->vlr, VLR_TO_HANDSET, "Key Generation Request", "%s", "BS_RESULT") ||
	    otasp_group(version, &group) != AUTH_OK ||
	    otasp_public_value(&group, &secret, ours) != AUTH_OK ||
	    otasp_derive_keys(&group, &secret, call->answer.set.bskey, &keys) != AUTH_OK)
		return false;
	call->provisional.a_key = keys.a_key;
	call->provisional.ssd = (struct ssd){ 0 };
	TIA41_PUT(&reply, mskey, buffer_reading(ours, group.modulus_length));
	return on_air(call->vlr, HANDSET_TO_VLR, "Key Generation Response", "%s", "MS_RESULT") &&
	       act(call, TIA41_ACTION_GENERATE_A_KEY, &reply);
}

static bool
reauthenticate(struct call *call)
{
	uint32_t rand = random_u32(&call->vlr->world->random);
	struct air_access access = handset_access(&call->provisional, TIA41_ACCESS_OTASP, "", rand);
	struct tia41_set request = { 0 };

	TIA41_PUT(&request, rand, rand);
	TIA41_PUT(&request, authr, access.authr);
	TIA41_PUT(&request, count, access.count);
	TIA41_PUT(&request, auth_data, min_min1(call->handset->min));
	return on_air(call->vlr, VLR_TO_HANDSET, "Re-Authenticate Request", "RAND=%08" PRIX32,
		      rand) &&
	       on_air(call->vlr, HANDSET_TO_VLR, "Re-Authenticate Response", "AUTHR=%05" PRIX32,
		      access.authr.value) &&
	       act(call, TIA41_ACTION_REAUTHENTICATE, &request);
}

struct otasp_verdict
otasp_play(struct vlr *vlr, struct handset *handset, enum otasp_version version, bool commits)
{
	struct call call = { .vlr = vlr, .handset = handset, .provisional = *handset };
	struct otasp_verdict verdict = { 0 };

	world_focus(vlr, handset->name);
	verdict.validated = validate_network(&call);
	if (!verdict.validated)
		return verdict;
	vlr->provisioned = &call.provisional;
	verdict.keyed = exchange_keys(&call, version) &&
			act(&call, TIA41_ACTION_UPDATE_SSD, &(struct tia41_set){ 0 }) &&
			reauthenticate(&call);
	vlr->provisioned = NULL;
	world_focus(vlr, handset->name);
	if (verdict.keyed && commits && on_air(vlr, VLR_TO_HANDSET, "Commit Request", "%s", "")) {
		*handset = call.provisional;
		verdict.committed = act(&call, TIA41_ACTION_COMMIT_A_KEY, &(struct tia41_set){ 0 });
	}
	act(&call, TIA41_ACTION_RELEASE, &(struct tia41_set){ 0 });
	return verdict;
}
