/* Whether a subscriber may be served at all: by this device, at this switch, in this way. */
#ifndef ACD_AUTH_ADMISSION_H
#define ACD_AUTH_ADMISSION_H

#include "acd/auth/decision.h"

enum admission {
	ADMITTED,
	REFUSED_HARDWARE,
	REFUSED_BARRED,
	REFUSED_HERE,
};

/* The part of admission() that is about the device. */
bool hardware_fits(struct decision *d);

/* A refusal is noted. A request that names no MSCID could come from any of the peer's switches. */
enum admission admission(struct decision *d);

/* For a request that goes on with an access at a known switch. 0 stands for an unknown one. */
enum admission admission_at(struct decision *d, struct mscid mscid);

/* True if CAVE may go on. If not, the answer denies access. The MSCID is as above. */
bool admit_to_cave(struct decision *d, struct mscid mscid);

/* Notes a registration that no proven access went before. False if the policy refuses it. */
bool admit_registration(struct decision *d);

#endif
