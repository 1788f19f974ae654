/* The schemes, as a card and a VLR play them. */
#ifndef TOOLS_ACSIM_SCHEMES_PLAY_H
#define TOOLS_ACSIM_SCHEMES_PLAY_H

#include "libauth/schemes/akdp.h"
#include "libauth/schemes/chain.h"
#include "libauth/schemes/ecc.h"
#include "tools/acsim/network/card.h"

#define MAX_SCHEME_MESSAGE 512
#define MAX_VISITS 16

/* What a card and one VLR keep from a join. The evidence outlives the visit. */
struct visit {
	const struct vlr *vlr;
	bool has_ended;
	uint64_t waited; /* milliseconds that the story has skipped */
	union {
		struct {
			struct chain_party chain[2]; /* by side */
			struct chain_pebbles pebbles[2];
		};
		struct {
			struct akdp_visit handset;
			struct akdp_timed_visit vlr;
		} akdp;
	};
};

/* What a card keeps, and what the VLRs keep about it. */
struct scheme_memory {
	enum scheme scheme;
	uint64_t last_number; /* its latest time or counter */
	struct ecc_handset ecc;
	struct visit visits[MAX_VISITS]; /* the latest first */
	size_t visit_count;

	/* What an eavesdropper last saw go to the AC. */
	uint8_t recorded_step, recording[MAX_SCHEME_MESSAGE];
	size_t recorded_length;
};

/* What a VLR has been given. */
struct scheme_keys {
	bool has_k_net, has_ecc;
	struct scheme_key k_net;
	struct ecc_vlr ecc;
};

/* One step of a scenario. */
struct play {
	struct scenario *scenario;
	struct scheme_kit *kit;
	struct vlr *vlr;
	struct scheme_keys *vlr_keys;
	struct card *card;
	struct scheme_memory *memory;
	struct visit *visit; /* at this VLR; in a join, a new one, which is kept if that succeeds */

	struct scheme_user user;
	struct scheme_key key;
	struct scheme_place believed_vlr; /* where the card takes itself to be */
	uint64_t altered, message_count;  /* which message is altered on its way; 0 for none */
	bool is_one_way;
	uint64_t lost[2]; /* by side: reveals that go unheard before this access */
	bool has_resumed;
	bool has_recovered;                /* from a failed chain */
	struct scheme_key session_keys[2]; /* the handset's, then the VLR's */
};

/* Each is true if both sides came through. */
struct scheme_player {
	bool (*equip)(struct play *play);            /* gives the VLR its keys; may be NULL */
	bool (*activate)(struct play *play);         /* may be NULL */
	bool (*join)(struct play *play);             /* a first access, with the AC */
	bool (*access)(struct play *play);           /* a later one; NULL if it is the same */
	bool (*can_resume)(const struct play *play); /* NULL if any open visit can */
};

#define X(NAME, name) extern const struct scheme_player name##_player;
SCHEMES(X)
#undef X

/* Drawn anew each time; it lasts until the end of the statement. */
struct scheme_seed play_seed(const struct play *play);
#define SEED(play) ((const struct scheme_seed[]){ play_seed(play) })

/* The card's clock, which never gives the same time twice. */
uint64_t play_time(struct play *play);

/* The time in the visit. */
uint64_t play_now(const struct play *play);

/* These carry a message, and may alter it. False if it is lost or refused. */
bool play_on_air(struct play *play, enum ladder_arrow arrow, const char *title, void *message,
		 size_t length);
bool play_ask(struct play *play, unsigned step, const void *request, size_t request_length,
	      void *reply, size_t reply_length);
#define UP(play, title, message) \
	play_on_air((play), HANDSET_TO_VLR, (title), &(message), sizeof(message))
#define DOWN(play, title, message) \
	play_on_air((play), VLR_TO_HANDSET, (title), &(message), sizeof(message))
#define ASK(play, step, request, reply) \
	play_ask((play), (step), &(request), sizeof(request), &(reply), sizeof(reply))

/* True for AUTH_OK. Otherwise it says who has stopped, and why. */
bool play_check(const struct play *play, const char *who, enum auth_error error);
#define HANDSET(play, error) play_check((play), (play)->card->name, (error))
#define VLR(play, error) play_check((play), (play)->vlr->name, (error))

/* visits.c: the card's latest at this VLR, or at any for NULL, after skipping some. Or NULL. */
struct visit *visit_find(struct scheme_memory *memory, const struct vlr *vlr, size_t skipped);

/* It ends the card's earlier one at that VLR. */
void visit_keep(struct scheme_memory *memory, const struct visit *visit);

/* Fit to be a world's end_visits. */
bool visits_end_at(struct vlr *vlr, const struct imsi *imsi);

#endif
