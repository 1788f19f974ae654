/*
 * How acd serves a scheme. To add one, name it in libauth's SCHEMES, and define NAME_steps in a
 * file in this folder. request.c does the rest: rights, barring, replay, the worker and
 * events.
 */
#ifndef ACD_PROTOCOLS_TIA41_SCHEMES_SCHEMES_H
#define ACD_PROTOCOLS_TIA41_SCHEMES_SCHEMES_H

#include "acd/core/inquiry.h"
#include "libauth/schemes/scheme.h"

#define SCHEME_MAX_MESSAGE 1024

/* An entry of scheme_state as it was when the request came; zeros if there was none. */
struct state_copy {
	bool exists;
	uint8_t octets[STATE_MAX_LENGTH];
};

/* Everything that one request needs and yields, so that it can be worked on off the loop. */
struct scheme_work {
	struct scheme_place vlr;
	uint8_t request[SCHEME_MAX_MESSAGE];
	struct scheme_seed seed;
	struct state_copy of_ac, of_peer, of_subscriber;
	struct scheme_key key; /* the subscriber's, for this scheme */
	struct hardware hardware;

	uint8_t reply[SCHEME_MAX_MESSAGE];
	uint8_t scratch[SCHEME_MAX_MESSAGE]; /* for the step's own use */
	uint64_t freshness;                  /* the time or the counter that the handset signed */
};

enum freshness {
	FRESH_UNCHECKED,
	FRESH_BY_COUNTER, /* it must be above the last one accepted */
	FRESH_BY_TIME,    /* and near the AC's time too */
};

/* One kind of request. Only compute() is required. A table ends with a step that has none. */
struct scheme_step {
	size_t request_length, reply_length;
	enum freshness freshness;
	bool needs_peer_key; /* a key that acctl has given the peer */
	bool makes_key;      /* it serves a subscriber that has none yet */
	bool is_slow;        /* compute() runs on the worker */

	/* Without it, the request begins with the user. */
	enum auth_error (*identify)(struct scheme_kit *kit, const struct scheme_work *work,
				    struct scheme_user *user);

	/* Before compute(), on the loop. False refuses, and has noted why. */
	bool (*prepare)(struct inquiry *inquiry, struct scheme_work *work);

	enum auth_error (*compute)(struct scheme_kit *kit, struct scheme_work *work);

	/* Once the request has been found authentic and fresh, on the loop. */
	void (*apply)(struct inquiry *inquiry, const struct scheme_work *work);
};

#define X(NAME, name) extern const struct scheme_step name##_steps[];
SCHEMES(X)
#undef X

/* Every message and entry is a struct of octets, so any place will do for one. */
#define AS(type, octets) ((struct type *)(octets))

#endif
