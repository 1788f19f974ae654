/* An MSC/VLR that obeys the AC, and that authenticates by itself while it shares an SSD. */
#ifndef TOOLS_ACSIM_NETWORK_VLR_H
#define TOOLS_ACSIM_NETWORK_VLR_H

#include "tools/acsim/network/world.h"

/* Why an access went unserved. */
enum cause {
	CAUSE_NONE,
	CAUSE_LOST_ON_AIR,
	CAUSE_JAMMED,
	CAUSE_SIGNALLING_LOST,
	CAUSE_VLR_CHALLENGE, /* the VLR's own, which was not passed */
	CAUSE_DENY_ACCESS,   /* this and the rest are the AC's doing */
	CAUSE_RETURN_ERROR,
	CAUSE_REGISTRATION_DENIED,
	CAUSE_ENDLESS_ORDERS,
	CAUSE_COUNT
};

/* How an access ended. */
struct verdict {
	bool served, denied; /* neither, if a message was lost */
	enum cause cause;
	uint8_t deny_access; /* with CAUSE_DENY_ACCESS */
	bool challenged, ssd_updated;
	bool was_doubted;     /* it drew a challenge that was no part of an SSD update */
	bool sender_passed;   /* the device that made the access answered a challenge rightly */
	bool was_covered;     /* it was an impostor's, and the real handset was sent its orders */
	bool has_keys;        /* the network and the handset have the same call keys */
	bool was_local;       /* the VLR needed no word from the AC */
	bool ac_was_asked;    /* an AuthenticationRequest or a failure report reached the AC */
	bool ac_heard_access; /* it was the former, which has RAND and AUTHR */
};

/* The handset signs an access and sends it. After a power-down it is off. */
struct verdict vlr_access(struct vlr *vlr, struct handset *handset, enum tia41_access_type type,
			  const char *dialed);

/* The same for an access that is already made: an altered recording, or an unsigned flash. */
struct verdict vlr_hear(struct vlr *vlr, struct handset *sender, const struct air_access *access);

/* The handset is switched off here, and the VLR says so without authenticating it. */
void vlr_power_down(struct vlr *vlr, struct handset *handset);

/* The VLR forgets its visitors. If it `announces` that, it sends BulkDeregistration. */
void vlr_restart(struct vlr *vlr, bool announces);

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
	struct handset *listener; /* the device that the orders reach; NULL for none */
	struct verdict verdict;
};

/* Finds the visitor, or makes a blank one. The pointer lasts until the next is made. */
struct visitor *vlr_admit(struct vlr *vlr, struct min min);

/* The device that answers an order on the paging channel, when `device` drew it; or NULL. */
struct handset *vlr_page(const struct vlr *vlr, struct handset *device);

/* What every invoke about this device has: ESN, MIN, MSCID and SystemCapabilities. */
struct tia41_set session_parameters(const struct session *session);

/* orders.c: world_invoke() for an answer that service depends on. It notes why none came. */
bool session_ask(struct session *session, enum tia41_operation operation,
		 const struct tia41_set *parameters, struct answer *answer);

/* Carries out the AC's answer, and the answers to its reports. True if service is due. */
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
