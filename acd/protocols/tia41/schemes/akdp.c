/* A peer's state is its k_net. */
#include "libauth/schemes/akdp.h"

#include "acd/protocols/tia41/schemes/schemes.h"

static enum auth_error
identify(struct scheme_kit *kit, const struct scheme_work *work, struct scheme_user *user)
{
	return akdp_ac_identify(kit, AS(scheme_key, work->of_peer.octets), work->vlr,
				AS(akdp_flow2, work->request), user);
}

static enum auth_error
answer(struct scheme_kit *kit, struct scheme_work *work)
{
	const struct akdp_flow2 *flow2 = AS(akdp_flow2, work->request);

	work->freshness = scheme_number_value(flow2->claim.time);
	return akdp_ac_answer(kit, AS(scheme_key, work->of_peer.octets), &work->key, work->vlr,
			      flow2, &work->seed, AS(akdp_flow3, work->reply));
}

const struct scheme_step akdp_steps[] = {
	{ sizeof(struct akdp_flow2), sizeof(struct akdp_flow3), FRESH_BY_TIME,
	  .needs_peer_key = true, .identify = identify, .compute = answer },
	{ 0 },
};
