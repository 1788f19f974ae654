/* What the parties do. Each function acts on step->world. */
#ifndef TESTS_SEARCH_MODEL_H
#define TESTS_SEARCH_MODEL_H

#include "tests/search/step.h"

#define THE_MIN ((struct min){ 3035550100 })
#define THE_ESN ((struct esn){ 0xD75A96EC })
#define THE_A_KEY ((struct a_key){ { 0xC4, 0x42, 0xF5, 0x6B, 0xE9, 0xE1, 0x71, 0x58 } })

/* What goes over the air. */
struct access {
	enum sender sender;
	enum access_kind kind;
	unsigned vlr;
	bool is_unsigned, has_wrong_randc;
	struct signature authr;
	struct count count;
};

struct access_form {
	const char *name;
	enum tia41_access_type type;
	const char *digits;
};

extern const struct access_form access_forms[ACCESS_KIND_COUNT];

static inline char
vlr_name(unsigned vlr)
{
	return (char)('A' + vlr);
}

/* moves.c */
void world_start(const struct configuration *configuration, struct world *world);

/* Makes one move. False if this way of choosing leads nowhere. */
bool world_move(struct step *step);

/* Ends all mischief and lets open orders lapse, which makes many states one. */
void world_calm(const struct configuration *configuration, struct world *world);

/* True if, in a calm world, a few tries get the handset a call at whichever VLR it makes them. */
bool handset_regains_service(const struct configuration *configuration, const struct world *calm,
			     bool is_told);

/* radio.c */
struct signature sign(const struct ssd *ssd, uint32_t rand, enum access_kind kind);
void device_access(struct step *step, enum sender sender, unsigned vlr, enum access_kind kind);
bool adversary_replay(struct step *step, unsigned vlr);
void adversary_forge(struct step *step, unsigned vlr, enum event forgery);

/* Sends the order over the air, and fills in the report on whoever answers. */
void radio_carry_out(struct step *step, struct visit *visit);

/* vlr.c */
void vlr_receive(struct step *step, const struct access *access);
void vlr_resume(struct step *step, struct visit *slot);
void vlr_restart(struct step *step, unsigned vlr);

/* False if the AC refuses. */
bool vlr_base_station_challenge(struct step *step, unsigned vlr, uint32_t randbs,
				struct signature *authbs);

#endif
