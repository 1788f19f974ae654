#include "libauth/schemes/pairing.h"

#include "tools/acsim/schemes/play.h"

#define SET PAIRING_RANDOM
#define STEP (1 + SET)

static bool
join(struct play *play)
{
	struct pairing_context context = { .key = play->key, .vlr = play->believed_vlr };
	struct scheme_seed seed = play_seed(play);
	struct pairing_request sent, request;
	struct pairing_grant grant;
	struct pairing_welcome welcome;

	if (!HANDSET(play, pairing_handset_request_in(play->kit, SET, &context, &play->user,
						      ++play->memory->last_number, &seed, &sent)))
		return false;
	request = sent;
	if (!UP(play, "A and Req", request) || !ASK(play, STEP, request, grant))
		return false;
	play->session_keys[1] = grant.session_key;
	return VLR(play, pairing_vlr_welcome(play->kit, &grant, &welcome)) &&
	       DOWN(play, "B and Res", welcome) &&
	       HANDSET(play, pairing_handset_finish_in(play->kit, SET, &context, &sent, &seed,
						       &welcome, &play->session_keys[0]));
}

const struct scheme_player pairing_player = { .join = join };
