/* A state of the model, and the configurations that bound it. */
#ifndef TESTS_SEARCH_WORLD_H
#define TESTS_SEARCH_WORLD_H

#include "tests/search/ac.h"

#define MAX_OPEN_ORDERS 4
#define MAX_RECORDINGS 6
#define BIT(number) (1U << (number))

/* What can happen besides the handset's accesses. A configuration gives each a budget. */
enum event {
	/* The adversary, who has no key and records everything. */
	JAM,
	REPLAY,
	WRONG_AUTHR,
	ZERO_SSD_AUTHR,
	WRONG_RANDC,
	UNSIGNED_ACCESS,
	BLUFF,         /* it answers an order: it confirms any update, and guesses AUTHU */
	CHOSEN_RANDBS, /* and in doing so has the AC sign something */

	/* The handset. */
	OVERHEARD_ORDER, /* it answers one that another's access drew */
	MISSED_ORDER,
	POWER_LOSS,
	RESET,

	/* The network. */
	LOST_REPORT,
	LATE_REPORT,
	REPEATED_REPORT,
	LOST_ANSWER,
	VLR_COUNT_UPDATE, /* by the holder of the SSD, unknown to the AC */
	VLR_RESTART,
	CRASH,
	OPERATOR_UPDATE,

	/* Time. */
	NEW_RAND,
	SHORT_WAIT, /* two of them outlast an order */
	ORDER_WAIT, /* past order_lifetime */
	LONG_WAIT,  /* past replay_window */
	EVENT_COUNT,
};

#define ANY UINT8_MAX /* a budget without end */

enum access_kind {
	REGISTRATION,
	PAGE_RESPONSE,
	FLASH,
	CALL,
	CALL_ELSEWHERE, /* to a number with the same last six digits */
	ACCESS_KIND_COUNT,
};

/* The COUNT of a replay, from the handset's. */
enum count_offset {
	COUNT_RIGHT,
	COUNT_PLUS_ONE,
	COUNT_MINUS_ONE,
	COUNT_FAR,
};

enum start {
	NEW_HANDSET,
	JUST_UPDATED,
	SETTLED,
	UPDATE_DUE,
	ON_PROBATION, /* needs a strike_limit of 1 */
};

struct configuration {
	const char *name, *covers;
	unsigned depth, deep_depth;
	enum start start;
	struct ac_settings ac;
	bool has_one_vlr, has_one_rand;
	bool has_clone;    /* a second device with the A-key: a bar must be reachable */
	bool is_leisurely; /* every step is followed by a wait and a new RAND */
	unsigned open_orders;
	unsigned handset_kinds, adversary_kinds; /* a BIT for each enum access_kind */
	unsigned count_offsets;                  /* a BIT for each enum count_offset */
	uint8_t budgets[EVENT_COUNT];
	unsigned release_breaks; /* a BIT for each violation that release 7f944cb must show here */
};

extern const struct configuration configurations[];
extern const size_t configuration_count;

/* States are compared as octets, so from here on no struct has padding. */
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wpadded"

enum sender {
	NOBODY, /* no access waits any more */
	HANDSET,
	CLONE,
	FORGER,
	REPLAYER,         /* of something that the AC has heard */
	UNHEARD_REPLAYER, /* of something that it has not */
};

struct device {
	struct ssd ssd;
	struct count count;
};

struct vlr {
	uint32_t rand, rand_since;
};

/* A signature that the adversary knows, while its RAND lasts. */
struct recording {
	uint32_t rand;
	struct signature authr;
	uint16_t signs_digits, was_heard;
};

/* An access that a VLR is working on, with its order or else the report on that order. */
struct visit {
	uint32_t ordered_at; /* 0 in a free slot */
	uint32_t randu;
	struct signature authu;
	struct randssd randssd;
	bool updates_ssd, challenges, updates_count;
	uint8_t ssd_report, challenge_report, count_report;

	uint8_t vlr;
	uint8_t drawn_by, waiting; /* enum sender: whose access it is, and who awaits service */
	bool is_call, handset_passed;
	uint8_t orders_given;
	uint8_t unused;
};

struct world {
	struct ac ac;
	uint32_t now;
	struct vlr vlrs[VLR_COUNT];
	struct visit visits[MAX_OPEN_ORDERS];
	struct recording recordings[MAX_RECORDINGS];
	struct device handset, clone;
	struct device shared; /* SHARING_VLR's copy of the SSD, and its COUNT */
	bool is_shared;
	uint8_t budgets[EVENT_COUNT];

	/* The AC's randomness follows from how many SSDs it has made, and from nothing else. */
	struct randssd last_randssd;
	uint8_t ssds_made;
};

#pragma GCC diagnostic pop

#endif
