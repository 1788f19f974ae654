/* AKA, as the VLR and the card play it. */
#ifndef TOOLS_ACSIM_NETWORK_CARD_H
#define TOOLS_ACSIM_NETWORK_CARD_H

#include "libauth/crypto/aka_card.h"
#include "tools/acsim/network/world.h"

struct card {
	char name[NAME_MAX_LENGTH + 1];
	struct imsi imsi;
	struct aka_card memory;
};

struct aka_verdict {
	bool served, resynchronised;
	bool network_refused; /* by the card */
};

/* Fetches a vector and challenges the card, resynchronising once if the card asks. */
struct aka_verdict card_attach(struct vlr *vlr, struct card *card, struct aka *aka);

/* A base station that does not know K challenges the card with a vector of its own making. */
struct aka_verdict card_meet_impostor(struct vlr *vlr, struct card *card, struct aka *aka);

#endif
