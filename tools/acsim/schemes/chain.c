#include "tools/acsim/schemes/play.h"

#define LENGTH 100

static bool
check(const struct play *play, enum chain_side side, enum auth_error error)
{
	return side == CHAIN_HANDSET ? HANDSET(play, error) : VLR(play, error);
}

#define SEND(play, side, title, message) \
	((side) == CHAIN_HANDSET ? UP(play, title, message) : DOWN(play, title, message))

static bool
next_value(struct play *play, enum chain_side side, struct chain_reveal *reveal)
{
	struct visit *visit = play->visit;

	return check(play, side,
		     chain_reveal_pebbled(play->kit, &visit->chain[side], &visit->pebbles[side],
					  reveal));
}

/* The claimant reveals a value, and tries its next chain each time that one is reported. */
static bool
prove(struct play *play, enum chain_side claimant, enum chain_side verifier)
{
	struct chain_party *parties = play->visit->chain;
	struct scheme_kit *kit = play->kit;
	struct chain_reveal reveal;
	struct chain_failure failure;

	for (; play->lost[claimant] > 0; play->lost[claimant]--) {
		if (!next_value(play, claimant, &reveal))
			return false;
	}
	while (next_value(play, claimant, &reveal) && SEND(play, claimant, "reveal", reveal)) {
		enum auth_error error =
			chain_accept(kit, &parties[verifier], &reveal, play_now(play));

		if (check(play, verifier, error))
			return true;
		if (error != AUTH_BAD_MAC ||
		    !check(play, verifier,
			   chain_report_failure(kit, &parties[verifier], &reveal, &failure)) ||
		    !SEND(play, verifier, "failure", failure) ||
		    !check(play, claimant, chain_heed_failure(kit, &parties[claimant], &failure)))
			return false;
		play->has_recovered = true;
	}
	return false;
}

static bool
access_again(struct play *play)
{
	struct chain_party *handset = &play->visit->chain[CHAIN_HANDSET],
			   *vlr = &play->visit->chain[CHAIN_VLR];
	bool ok = prove(play, CHAIN_HANDSET, CHAIN_VLR) &&
		  (chain_is_one_way(handset) || prove(play, CHAIN_VLR, CHAIN_HANDSET)) &&
		  HANDSET(play, chain_session_key(play->kit, handset, &play->session_keys[0])) &&
		  VLR(play, chain_session_key(play->kit, vlr, &play->session_keys[1]));

	/* Its next value on this chain would put the refused access on the bill. */
	if (!ok)
		chain_abandon(handset);
	return ok;
}

static bool
register_mutual(struct play *play, uint64_t now, struct chain_grant *grant)
{
	struct chain_party *parties = play->visit->chain;
	struct chain_hello hello;
	struct chain_registration registration;

	return HANDSET(play, chain_handset_begin(play->kit, &parties[CHAIN_HANDSET], &play->key,
						 &play->user, play->believed_vlr, now, LENGTH,
						 SEED(play), &hello)) &&
	       UP(play, "hello", hello) &&
	       VLR(play, chain_vlr_begin(play->kit, &parties[CHAIN_VLR], &hello, LENGTH, SEED(play),
					 &registration)) &&
	       ASK(play, 1, registration, *grant);
}

static bool
register_one_way(struct play *play, uint64_t now, struct chain_grant *grant)
{
	struct chain_party *parties = play->visit->chain;
	struct chain_hello hello;

	if (!HANDSET(play, chain_handset_begin_one_way(play->kit, &parties[CHAIN_HANDSET],
						       &play->key, &play->user, play->believed_vlr,
						       now, LENGTH, SEED(play), &hello)) ||
	    !UP(play, "one-way hello", hello))
		return false;
	chain_vlr_begin_one_way(&parties[CHAIN_VLR], &hello);
	return ASK(play, 2, hello, *grant);
}

static bool
join(struct play *play)
{
	struct chain_party *handset = &play->visit->chain[CHAIN_HANDSET],
			   *vlr = &play->visit->chain[CHAIN_VLR];
	struct chain_pebbles *pebbles = play->visit->pebbles;
	struct scheme_kit *kit = play->kit;
	uint64_t now = play_time(play);
	struct chain_grant grant;
	struct chain_welcome welcome;

	return (play->is_one_way ? register_one_way : register_mutual)(play, now, &grant) &&
	       VLR(play, chain_vlr_welcome(kit, vlr, &grant, now, &welcome)) &&
	       DOWN(play, "welcome", welcome) &&
	       HANDSET(play, chain_handset_finish(kit, handset, &play->key, &welcome, now)) &&
	       HANDSET(play, chain_lay_pebbles(kit, handset, &pebbles[CHAIN_HANDSET])) &&
	       VLR(play, chain_lay_pebbles(kit, vlr, &pebbles[CHAIN_VLR])) && access_again(play);
}

static bool
can_resume(const struct play *play)
{
	return chain_can_resume(&play->visit->chain[CHAIN_HANDSET], play->believed_vlr,
				play_now(play));
}

const struct scheme_player chain_player = { .join = join,
					    .access = access_again,
					    .can_resume = can_resume };
