/* A CDMA handset: its own keys and COUNT, and what it does with them. */
#ifndef TOOLS_ACSIM_NETWORK_HANDSET_H
#define TOOLS_ACSIM_NETWORK_HANDSET_H

#include "common/random.h"
#include "libauth/crypto/cave.h"
#include "libauth/wire/tia41_values.h"

#define NAME_MAX_LENGTH 20

/* An access, as it goes over the air. */
struct air_access {
	enum tia41_access_type type;
	char dialed[24];
	bool is_unsigned; /* as a flash can be; then it has none of the rest */
	uint8_t randc;
	struct signature authr;
	struct count count;
};

struct vlr;

struct handset {
	char name[NAME_MAX_LENGTH + 1];
	struct min min;
	struct esn esn;
	struct a_key a_key;
	struct ssd ssd;
	struct count count;
	const struct vlr *switched_on_at; /* whose paging channel it listens to; NULL for none */
	bool is_jammed;                   /* its next access is recorded, and does not arrive */

	/* What an eavesdropper knows of it. */
	struct air_access last_access;
	struct randssd last_randssd;

	/* Of an impostor: whom it listens to, and what it does with that. */
	struct handset *victim;
	struct randssd last_overheard;
	bool is_careful; /* it ignores what would expose it, and tries one COUNT after another */
	enum {
		HONEST,
		COPIES_IDENTITY, /* MIN and ESN, and no key */
		REPLAYS,         /* the victim's last access, and no key */
		COPIES_SSD,      /* the SSD as it was when copied */
		COPIES_A_KEY,    /* and so every SSD, from the RANDSSD that it overhears */
	} kind;
};

/* Makes `clone` an impostor of the victim as it is now. */
void handset_clone(struct handset *clone, struct handset *victim, unsigned kind,
		   struct random *random);

/* The subscriber's own handset, whichever device this is. */
struct handset *handset_original(struct handset *handset);

/* Signs an access with the RAND that the cell broadcasts. */
struct air_access handset_access(struct handset *handset, enum tia41_access_type type,
				 const char *dialed, uint32_t rand);

/* Relabels a recorded access. Its digits go if the new type has none. */
void access_set_type(struct air_access *access, enum tia41_access_type type);

/* True for an origination or a page response. */
bool access_sets_up_call(enum tia41_access_type type);

/* What is signed in an access. */
struct cave_access access_to_sign(struct min min, struct esn esn, const struct air_access *access,
				  uint32_t rand);

struct signature handset_answer_challenge(const struct handset *handset, uint32_t randu);

/* Takes the new SSD if the network has proved that it has it too. An impostor claims to, always. */
bool handset_update_ssd(struct handset *handset, struct randssd randssd, uint32_t randbs,
			struct signature authbs);

#endif
