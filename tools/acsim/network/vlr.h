/* An MSC/VLR that obeys the AC, and that authenticates by itself while it shares an SSD. */
#ifndef TOOLS_ACSIM_NETWORK_VLR_H
#define TOOLS_ACSIM_NETWORK_VLR_H

#include "tools/acsim/network/world.h"

/* How an access ended. */
struct verdict {
	bool served, denied; /* neither, if a message was lost */
	bool challenged, ssd_updated;
	bool has_keys;  /* the network and the handset have the same call keys */
	bool was_local; /* the VLR needed no word from the AC */
};

struct verdict vlr_access(struct vlr *vlr, struct handset *handset, enum tia41_access_type type,
			  const char *dialed);

/* The handset is switched off here. */
void vlr_power_down(struct vlr *vlr, const struct handset *handset);

/* For world.c: answers an invoke of the AC's, and later carries out what it ordered. */
enum tia41_error vlr_serve(struct vlr *vlr, enum tia41_operation operation,
			   const struct tia41_set *parameters, struct tia41_set *result);
void vlr_carry_out(struct vlr *vlr, const struct tia41_set *orders);

/* For the files of the VLR. */

/* One visitor's dealings with one device. */
struct session {
	struct vlr *vlr;
	struct visitor *visitor;
	struct handset *handset;
	struct verdict verdict;
};

/* What every invoke about this device has: ESN, MIN, MSCID and SystemCapabilities. */
struct tia41_set session_parameters(const struct session *session);

/* orders.c: carries out the AC's answer, and the answers to its reports. True if service is due. */
bool session_obey(struct session *session, struct tia41_set orders);

/* One order over the air, and how it ended. */
enum tia41_outcome session_challenge(struct session *session, uint32_t randu,
				     struct signature authu);
enum tia41_outcome session_update_count(struct session *session);

/* The handset's part of an SSD update. `sign` gives the network's AUTHBS, or false if it cannot. */
enum tia41_outcome session_update_ssd(struct session *session, struct randssd randssd,
				      bool (*sign)(struct session *session, const void *context,
						   uint32_t randbs, struct signature *authbs),
				      const void *context);

#endif
