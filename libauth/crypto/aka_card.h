/* A card's memory of sequence numbers, and its answer to a challenge (TS 33.102, Annex C.2). */
#ifndef LIBAUTH_CRYPTO_AKA_CARD_H
#define LIBAUTH_CRYPTO_AKA_CARD_H

#include "libauth/crypto/aka.h"

struct aka_card {
	struct aka_credentials credentials;
	uint64_t seq[AKA_IND_COUNT]; /* the last SEQ accepted with each IND; all zero when new */
};

/*
 * Authenticates the network and answers it. AUTH_OK fills in `response`, AUTH_STALE_SQN fills in
 * `auts`, and AUTH_BAD_MAC means that the network does not know K.
 */
enum auth_error aka_card_answer(struct aka_card *card, struct aka *aka, const struct aka_rand *rand,
				const struct aka_autn *autn, struct aka_response *response,
				struct aka_auts *auts);

#endif
