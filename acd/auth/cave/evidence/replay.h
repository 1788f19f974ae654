/* The memory of accesses, by which a recording is known. */
#ifndef ACD_AUTH_CAVE_EVIDENCE_REPLAY_H
#define ACD_AUTH_CAVE_EVIDENCE_REPLAY_H

#include "acd/auth/decision.h"

/* Whether the AC has met an access's RAND and AUTHR already. */
enum hearing {
	HEARD_NEVER,
	HEARD_PERHAPS, /* it had no room for all that it heard while this RAND lasted, or crashed */
	HEARD_BEFORE,
	HEARD_FROM_THE_AC, /* they may be an AUTHBS or AUTHU that it gave out; see signature.c */
};

/* Such an access may be anyone's copy, so nothing is learnt from it. */
static inline bool
is_a_copy(enum hearing hearing)
{
	return hearing >= HEARD_BEFORE;
}

/* Remembers the request's access, whose AUTHR is right, and says what was known of it. */
enum hearing replay_hear(struct decision *d);

#endif
