/* Each scheme's whole exchange within one process, to be altered or timed. */
#ifndef TESTS_RIG_EXCHANGES_H
#define TESTS_RIG_EXCHANGES_H

#include "common/random.h"
#include "libauth/schemes/scheme.h"

enum party {
	BY_HANDSET,
	BY_VLR,
	BY_AC,
	PARTY_COUNT,
};

/* A message that the VLR only relays has two of these. The AC's answer follows its request. */
enum route {
	ON_AIR = 1,
	TO_AC = 2,
	FROM_AC = 4,
};

#define MAX_CARRIED 8

struct carried {
	unsigned route;
	size_t length;
};

struct exchange {
	struct scheme_kit *kit;
	struct random *random;
	size_t altered;      /* which octet, counted from 1 over all the messages; 0 for none */
	bool is_misdirected; /* the handset takes itself to be at another VLR */
	bool has_false_ac;   /* one that has none of the real AC's keys */

	size_t messages, octets;
	struct carried carried[MAX_CARRIED]; /* the first messages */
	uint64_t microseconds[PARTY_COUNT], lap;
	struct scheme_key keys[2]; /* the handset's, and the network's */
};

/* Each is true if no party found fault. */
struct exchange_kind {
	const char *name;
	bool (*run)(struct exchange *x);
	bool binds_vlr;
};

#define EXCHANGE_KINDS 5
extern const struct exchange_kind exchange_kinds[EXCHANGE_KINDS];

#endif
