#include "tools/acsim/scenario/scenario.h"

static bool
equip(struct play *play)
{
	struct scheme_keys *keys = play->vlr_keys;

	if (keys->has_k_net)
		return true;
	random_fill(&play->vlr->world->random, &keys->k_net, sizeof(keys->k_net));
	keys->has_k_net = scenario_order(play->scenario, "akdp-peer",
					 json_pack("{ss so}", "peer", play->vlr->name, "key",
						   json_hex(&keys->k_net, sizeof(keys->k_net))));
	return keys->has_k_net;
}

static bool
access_again(struct play *play)
{
	struct akdp_visit *handset = &play->visit->akdp.handset;
	struct akdp_call sent, call;
	struct akdp_reply reply;

	if (!HANDSET(play, akdp_handset_call(play->kit, handset, SEED(play), &sent)))
		return false;
	call = sent;
	return UP(play, "call, by temporary id", call) &&
	       VLR(play, akdp_vlr_serve(play->kit, &play->visit->akdp.vlr, &call, play_now(play),
					SEED(play), &reply, &play->session_keys[1])) &&
	       DOWN(play, "reply", reply) &&
	       HANDSET(play, akdp_handset_accept(play->kit, handset, &sent, &reply,
						 &play->session_keys[0]));
}

static bool
join(struct play *play)
{
	const struct scheme_key *k_net = &play->vlr_keys->k_net;
	struct scheme_place place = scheme_place_of(play->vlr->mscid);
	struct akdp_flow1 flow1;
	struct akdp_flow2 flow2;
	struct akdp_flow3 flow3;

	return HANDSET(play, akdp_handset_begin(play->kit, &play->visit->akdp.handset, &play->key,
						&play->user, play->believed_vlr, play_time(play),
						SEED(play), &flow1)) &&
	       UP(play, "flow 1", flow1) &&
	       VLR(play, akdp_vlr_forward(play->kit, k_net, place, &flow1, SEED(play), &flow2)) &&
	       ASK(play, 1, flow2, flow3) &&
	       VLR(play, akdp_vlr_admit(play->kit, &play->visit->akdp.vlr, k_net, place, &flow1,
					&flow2, &flow3)) &&
	       access_again(play);
}

const struct scheme_player akdp_player = { .equip = equip, .join = join, .access = access_again };
