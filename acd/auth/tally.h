/* Small memories that a subscriber's record is made of. Times are seconds since 1970; 0 is never.
 */
#ifndef ACD_AUTH_TALLY_H
#define ACD_AUTH_TALLY_H

#include "libauth/util.h"

#define MAX_TALLY 16

/* A hash of the peer's name, so that it outlives any reordering of the configuration. 0 is none. */
typedef uint32_t peer_id;

/* When something last happened, newest first. */
struct tally {
	uint32_t times[MAX_TALLY];
};

/* A Bloom filter of challenges: it may claim one that it never saw, but it forgets none. */
struct filter {
	uint64_t bits;
};

#endif
