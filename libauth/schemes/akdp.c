#include "libauth/schemes/akdp.h"

#include "libauth/schemes/kit.h"

/* SSDGEN. With the VLR in it, the key is good at no other. */
static void
generate_k_ssd(struct scheme_kit *kit, const struct scheme_key *key, const struct akdp_flow1 *flow1,
	       struct scheme_place vlr, struct scheme_block *k_ssd)
{
	kit_derive(kit, OCTETS(*key), "akdp ssdgen",
		   JOINED(OCTETS(flow1->claim.r_u), OCTETS(flow1->user), OCTETS(vlr)), k_ssd,
		   sizeof(*k_ssd));
}

static struct scheme_block
authr_u(struct scheme_kit *kit, const struct scheme_block *k_ssd, const struct akdp_flow1 *flow1,
	struct scheme_place vlr)
{
	return kit_tag(kit, OCTETS(*k_ssd), "akdp authr_u",
		       JOINED(BEFORE(flow1, claim.authr_u), OCTETS(vlr)));
}

static enum auth_error
check_authr_u(struct scheme_kit *kit, const struct scheme_block *k_ssd,
	      const struct akdp_flow1 *flow1, struct scheme_place vlr)
{
	struct scheme_block expected = authr_u(kit, k_ssd, flow1, vlr);

	return kit_verdict(kit, SAME(expected, flow1->claim.authr_u) ? AUTH_OK : AUTH_BAD_MAC);
}

static struct scheme_block
authr_v(struct scheme_kit *kit, const struct scheme_key *k_net, const struct akdp_flow2 *flow2,
	struct scheme_place vlr)
{
	return kit_tag(kit, OCTETS(*k_net), "akdp authr_v",
		       JOINED(BEFORE(flow2, authr_v), OCTETS(vlr)));
}

/* Adds AUTHR_h to a key, or takes it off. */
static void
mask(struct scheme_kit *kit, const struct scheme_key *k_net, const struct akdp_flow2 *flow2,
     const struct scheme_block *r_h, struct scheme_block *key)
{
	struct scheme_block authr_h = kit_tag(kit, OCTETS(*k_net), "akdp authr_h",
					      JOINED(OCTETS(flow2->r_v), OCTETS(*r_h)));

	xor_into(key->octets, authr_h.octets, sizeof(authr_h));
	SECRET_WIPE(authr_h);
}

static void
derive_hiding_key(struct scheme_kit *kit, const struct scheme_key *k_net, struct scheme_key *key)
{
	kit_derive(kit, OCTETS(*k_net), "akdp identity", NO_FIELDS, key, sizeof(*key));
}

enum auth_error
akdp_handset_begin(struct scheme_kit *kit, struct akdp_visit *visit, const struct scheme_key *key,
		   const struct scheme_user *user, struct scheme_place vlr, uint64_t now,
		   const struct scheme_seed *seed, struct akdp_flow1 *flow1)
{
	*flow1 = (struct akdp_flow1){ .user = *user, .claim.time = scheme_number_of(now) };
	KIT_DRAW(kit, seed, "akdp r_u", flow1->claim.r_u);
	generate_k_ssd(kit, key, flow1, vlr, &visit->k_ssd);
	visit->calls = 0;
	flow1->claim.authr_u = authr_u(kit, &visit->k_ssd, flow1, vlr);
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
akdp_vlr_forward(struct scheme_kit *kit, const struct scheme_key *k_net, struct scheme_place vlr,
		 const struct akdp_flow1 *flow1, const struct scheme_seed *seed,
		 struct akdp_flow2 *flow2)
{
	struct scheme_key hiding_key;

	derive_hiding_key(kit, k_net, &hiding_key);
	kit_seal(kit, &hiding_key, seed, OCTETS(vlr), OCTETS(flow1->user),
		 INTO(flow2->sealed_user));
	SECRET_WIPE(hiding_key);
	flow2->claim = flow1->claim;
	KIT_DRAW(kit, seed, "akdp r_v", flow2->r_v);
	flow2->authr_v = authr_v(kit, k_net, flow2, vlr);
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
akdp_ac_identify(struct scheme_kit *kit, const struct scheme_key *k_net, struct scheme_place vlr,
		 const struct akdp_flow2 *flow2, struct scheme_user *user)
{
	struct scheme_block expected = authr_v(kit, k_net, flow2, vlr);
	struct scheme_key hiding_key;

	if (!SAME(expected, flow2->authr_v))
		return kit_verdict(kit, AUTH_BAD_MAC);
	derive_hiding_key(kit, k_net, &hiding_key);
	enum auth_error error =
		kit_unseal(kit, &hiding_key, OCTETS(vlr), OCTETS(flow2->sealed_user), INTO(*user));

	SECRET_WIPE(hiding_key);
	return error;
}

enum auth_error
akdp_ac_answer(struct scheme_kit *kit, const struct scheme_key *k_net, const struct scheme_key *key,
	       struct scheme_place vlr, const struct akdp_flow2 *flow2,
	       const struct scheme_seed *seed, struct akdp_flow3 *flow3)
{
	struct akdp_flow1 flow1 = { .claim = flow2->claim };
	enum auth_error error = akdp_ac_identify(kit, k_net, vlr, flow2, &flow1.user);

	if (error != AUTH_OK)
		return error;
	generate_k_ssd(kit, key, &flow1, vlr, &flow3->masked_key);
	error = check_authr_u(kit, &flow3->masked_key, &flow1, vlr);
	KIT_DRAW(kit, seed, "akdp r_h", flow3->r_h);
	mask(kit, k_net, flow2, &flow3->r_h, &flow3->masked_key);
	error = kit_verdict(kit, error);
	if (error != AUTH_OK)
		SECRET_WIPE(*flow3);
	return error;
}

enum auth_error
akdp_vlr_finish(struct scheme_kit *kit, struct akdp_visit *visit, const struct scheme_key *k_net,
		struct scheme_place vlr, const struct akdp_flow1 *flow1,
		const struct akdp_flow2 *flow2, const struct akdp_flow3 *flow3)
{
	struct scheme_block k_ssd = flow3->masked_key;

	mask(kit, k_net, flow2, &flow3->r_h, &k_ssd);
	enum auth_error error = check_authr_u(kit, &k_ssd, flow1, vlr);

	if (error == AUTH_OK)
		*visit = (struct akdp_visit){ .k_ssd = k_ssd };
	SECRET_WIPE(k_ssd);
	return error;
}

/* Each call has another, so an eavesdropper cannot link them. */
static struct scheme_block
temporary_id(struct scheme_kit *kit, const struct akdp_visit *visit, uint64_t call)
{
	struct scheme_number number = scheme_number_of(call);

	return kit_tag(kit, OCTETS(visit->k_ssd), "akdp temporary id", JOINED(OCTETS(number)));
}

enum auth_error
akdp_handset_call(struct scheme_kit *kit, struct akdp_visit *visit, const struct scheme_seed *seed,
		  struct akdp_call *call)
{
	call->temporary_id = temporary_id(kit, visit, ++visit->calls);
	KIT_DRAW(kit, seed, "akdp call", call->nonce);
	call->tag = kit_tag(kit, OCTETS(visit->k_ssd), "akdp call", JOINED(BEFORE(call, tag)));
	return kit_verdict(kit, AUTH_OK);
}

/* 0 if it is none of the next few. */
static uint64_t
number_of_call(struct scheme_kit *kit, const struct akdp_visit *visit, const struct akdp_call *call)
{
	for (uint64_t number = visit->calls + 1; number <= visit->calls + AKDP_MAX_GAP; number++) {
		struct scheme_block id = temporary_id(kit, visit, number);

		if (SAME(id, call->temporary_id))
			return number;
	}
	return 0;
}

static enum auth_error
derive_session_key(struct scheme_kit *kit, const struct akdp_visit *visit,
		   const struct akdp_call *call, const struct akdp_reply *reply,
		   struct scheme_key *key)
{
	kit_derive(kit, OCTETS(visit->k_ssd), "akdp session", JOINED(OCTETS(*call), OCTETS(*reply)),
		   key, sizeof(*key));
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
akdp_vlr_reply(struct scheme_kit *kit, struct akdp_visit *visit, const struct akdp_call *call,
	       const struct scheme_seed *seed, struct akdp_reply *reply,
	       struct scheme_key *session_key)
{
	uint64_t number = number_of_call(kit, visit, call);
	enum auth_error error = kit_check(kit, &call->tag, OCTETS(visit->k_ssd), "akdp call",
					  JOINED(BEFORE(call, tag)));

	if (error != AUTH_OK)
		return error;
	if (number == 0 || secret_is_zero(&visit->k_ssd, sizeof(visit->k_ssd)))
		return AUTH_BAD_MAC;
	visit->calls = number;
	KIT_DRAW(kit, seed, "akdp reply", reply->nonce);
	reply->tag = kit_tag(kit, OCTETS(visit->k_ssd), "akdp reply",
			     JOINED(OCTETS(*call), OCTETS(reply->nonce)));
	return derive_session_key(kit, visit, call, reply, session_key);
}

enum auth_error
akdp_vlr_admit(struct scheme_kit *kit, struct akdp_timed_visit *timed,
	       const struct scheme_key *k_net, struct scheme_place vlr,
	       const struct akdp_flow1 *flow1, const struct akdp_flow2 *flow2,
	       const struct akdp_flow3 *flow3)
{
	enum auth_error error =
		akdp_vlr_finish(kit, &timed->visit, k_net, vlr, flow1, flow2, flow3);

	if (error == AUTH_OK)
		timed->ends_at = scheme_number_value(flow1->claim.time) + AKDP_VISIT_MILLISECONDS;
	return error;
}

enum auth_error
akdp_vlr_serve(struct scheme_kit *kit, struct akdp_timed_visit *timed, const struct akdp_call *call,
	       uint64_t now, const struct scheme_seed *seed, struct akdp_reply *reply,
	       struct scheme_key *session_key)
{
	if (now < timed->ends_at)
		return akdp_vlr_reply(kit, &timed->visit, call, seed, reply, session_key);
	SECRET_WIPE(*timed);
	return AUTH_EXPIRED;
}

enum auth_error
akdp_handset_accept(struct scheme_kit *kit, const struct akdp_visit *visit,
		    const struct akdp_call *call, const struct akdp_reply *reply,
		    struct scheme_key *session_key)
{
	enum auth_error error = kit_check(kit, &reply->tag, OCTETS(visit->k_ssd), "akdp reply",
					  JOINED(OCTETS(*call), OCTETS(reply->nonce)));

	return error == AUTH_OK ? derive_session_key(kit, visit, call, reply, session_key) : error;
}
