/*
 * What the AC keeps on a subscriber for CAVE. Stores keep the numbers of these enumerations.
 * ssd.c has the transitions of the SSD's states, and orders.c those of an order's terms.
 */
#ifndef ACD_AUTH_CAVE_STATE_H
#define ACD_AUTH_CAVE_STATE_H

#include "acd/auth/tally.h"
#include "libauth/crypto/cave.h"
#include "libauth/identity/mscid.h"

#define MAX_ORDERED_PEERS 2

/* Which SSD the handset has. It may also have the pending one, or have been reset to zero. */
enum ssd_state {
	SSD_ONLY = 0,      /* the current one, which is its first */
	SSD_REPORTED = 1,  /* a peer says the current one, but it may be the previous */
	SSD_CONFIRMED = 2, /* the AC has itself verified an AUTHR under the current one */
	SSD_FORKED = 3,    /* that, and a second device has proved the previous one */
	SSD_UNKNOWN = 4,   /* perhaps one that the AC no longer has */
	SSD_RESTORED = 5,  /* likewise, and the current one may be older than a recording */
};

enum update_stage {
	UPDATE_IDLE = 0,
	UPDATE_SENT = 1,   /* there is a pending SSD, and its RANDSSD has left */
	UPDATE_SIGNED = 2, /* so has an AUTHBS, so a handset may have taken it */
};

/* An update that is under way without being due is only an offer to some device. */
enum update_cause {
	UPDATE_NOT_DUE = 0,
	UPDATE_NEW_KEY = 1,
	UPDATE_ORDERED = 2,
	UPDATE_AGED = 3,
	UPDATE_LEFT_PEER = 4,
	UPDATE_SUSPECTED_CLONE = 5,
	UPDATE_RECOVERY = 6,
};

struct ssd_slot {
	struct ssd ssd;
	struct filter signed_randbs; /* AUTHBS under it is an AUTHR at such a RAND */
	bool was_signed_by_holder;   /* which does not say at which RANDBS */
	bool is_private;             /* it was made on probation, and no peer has had it */
};

/* Bits: why accesses are challenged until one passes. */
enum watch {
	WATCH_FOR_RANDC = 1, /* all of them, after repeated RANDC mismatches */
	WATCH_FOR_COUNT = 2, /* calls, after a right AUTHR with a wrong COUNT */
};

/* Bits. */
enum order_kind {
	ORDER_CHALLENGE = 1,
	ORDER_SSD_UPDATE = 2,
	ORDER_STRAGGLER_CHALLENGE = 4, /* under the previous SSD */
};

/* What an unanswered order leads to, from the least favourable. */
enum on_silence {
	SILENCE_DENIES = 0,
	SILENCE_REPEATS = 1, /* the order, once */
	SILENCE_SERVES = 2,  /* the access needs no more proof than it gave */
};

/* What a passed order does to our COUNT, from the least favourable. */
enum on_count {
	COUNT_KEPT = 0,
	COUNT_GUESSED = 1, /* the access's is taken, but stays unsure */
	COUNT_ADOPTED = 2,
};

/* Bits: what a passed order shows. */
enum shows {
	SHOWS_STRIKE = 1,
	SHOWS_SUSPECT_SSD = 2,
	SHOWS_FORK_IF_REPEATED = 4, /* a late copy of an earlier report would look the same */
	SHOWS_FORK = SHOWS_FORK_IF_REPEATED | 8,
};

/* What the report on an order will mean. */
struct terms {
	uint8_t on_silence; /* enum on_silence */
	uint8_t on_count;   /* enum on_count */
	struct count count;
	uint8_t shows; /* enum shows */
};

/* The orders that one peer was given within order_lifetime of each other. */
struct orders {
	peer_id peer;
	struct mscid mscid;
	uint32_t given_at;  /* of the last */
	uint8_t open_kinds; /* enum order_kind; none once all are reported */
	uint8_t open_count;
	struct terms terms; /* the least favourable of those that are open */
};

struct cave_state {
	bool has_key;
	struct a_key a_key;

	struct ssd_slot current;
	uint32_t ssd_set_at;
	uint8_t ssd_state; /* enum ssd_state */
	struct ssd_slot previous;
	peer_id ssd_holder;
	uint32_t recalled_at; /* when a holder last saw an AUTHR that the AC should have seen */

	uint8_t update_cause; /* enum update_cause */
	uint8_t update_stage; /* enum update_stage */
	struct ssd_slot pending;
	struct randssd randssd;
	struct filter given_randu; /* under the pending SSD */

	struct count count;
	bool count_unsure;     /* the handset's may differ through no clone's doing */
	peer_id count_owed_by; /* the former holder that can yet settle that */
	uint32_t count_ordered_at;
	peer_id count_update_peer; /* whose COUNT update is outstanding */

	struct orders orders[MAX_ORDERED_PEERS];
	uint32_t orders_lost_at; /* when open ones last had to make room for another peer's */

	uint8_t watches;       /* enum watch */
	struct tally silences; /* refusals under WATCH_FOR_COUNT */
	struct tally strikes, forks;
	uint32_t probation_since; /* the last suspicion or fork */
	peer_id confirmed_by;     /* where the AC first verified the current SSD */

	/* Hashes of those last imported, to know them again. */
	uint32_t imported_ssd, imported_count;
};

#endif
