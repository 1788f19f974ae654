#include "tools/acsim/schemes/play.h"

#define LENGTH 100

static bool
exchange_reveals(struct play *play)
{
	struct chain_party *handset = &play->visit->chain[CHAIN_HANDSET],
			   *vlr = &play->visit->chain[CHAIN_VLR];
	struct scheme_kit *kit = play->kit;
	uint64_t now = play_now(play);
	struct chain_reveal up, down;

	if (!HANDSET(play, chain_reveal(kit, handset, &up)) || !UP(play, "reveal", up) ||
	    !VLR(play, chain_accept(kit, vlr, &up, now)))
		return false;
	return VLR(play, chain_reveal(kit, vlr, &down)) && DOWN(play, "reveal", down) &&
	       HANDSET(play, chain_accept(kit, handset, &down, now)) &&
	       HANDSET(play, chain_session_key(kit, handset, &play->session_keys[0])) &&
	       VLR(play, chain_session_key(kit, vlr, &play->session_keys[1]));
}

static bool
access_again(struct play *play)
{
	bool ok = exchange_reveals(play);

	if (!ok)
		chain_abandon(&play->visit->chain[CHAIN_HANDSET]);
	return ok;
}

static bool
join(struct play *play)
{
	struct chain_party *handset = &play->visit->chain[CHAIN_HANDSET],
			   *vlr = &play->visit->chain[CHAIN_VLR];
	struct scheme_kit *kit = play->kit;
	uint64_t now = play_time(play);
	struct chain_hello hello;
	struct chain_registration registration;
	struct chain_grant grant;
	struct chain_welcome welcome;

	return HANDSET(play,
		       chain_handset_begin(kit, handset, &play->key, &play->user,
					   play->believed_vlr, now, LENGTH, SEED(play), &hello)) &&
	       UP(play, "hello", hello) &&
	       VLR(play, chain_vlr_begin(kit, vlr, &hello, LENGTH, SEED(play), &registration)) &&
	       ASK(play, 1, registration, grant) &&
	       VLR(play, chain_vlr_welcome(kit, vlr, &grant, now, &welcome)) &&
	       DOWN(play, "welcome", welcome) &&
	       HANDSET(play, chain_handset_finish(kit, handset, &play->key, &welcome, now)) &&
	       access_again(play);
}

const struct scheme_player chain_player = { .join = join, .access = access_again };
