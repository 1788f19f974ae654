#include "libauth/crypto/aka_card.h"

static uint64_t
highest_sqn(const struct aka_card *card)
{
	unsigned highest = 0;

	for (unsigned ind = 1; ind < AKA_IND_COUNT; ind++) {
		if (card->seq[ind] > card->seq[highest])
			highest = ind;
	}
	return aka_sqn(card->seq[highest], highest);
}

enum auth_error
aka_card_answer(struct aka_card *card, struct aka *aka, const struct aka_rand *rand,
		const struct aka_autn *autn, struct aka_response *response, struct aka_auts *auts)
{
	enum auth_error error = aka_select(aka, &card->credentials);
	uint64_t sqn;

	if (error == AUTH_OK)
		error = aka_open_autn(aka, rand, autn, &sqn);
	if (error != AUTH_OK)
		return error;

	uint64_t *slot = &card->seq[sqn % AKA_IND_COUNT];
	uint64_t highest = highest_sqn(card);

	if (aka_seq(sqn) <= *slot || aka_seq(sqn) > aka_seq(highest) + AKA_SEQ_WINDOW) {
		error = aka_make_auts(aka, rand, highest, auts);
		return error != AUTH_OK ? error : AUTH_STALE_SQN;
	}
	*slot = aka_seq(sqn);
	return aka_respond(aka, rand, response);
}
