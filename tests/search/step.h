/*
 * One step from one state. The model is plain code that calls choose() wherever several things can
 * happen, and the search runs it once for each way of choosing. A way is one number, whose digits,
 * in mixed radix, are the choices.
 */
#ifndef TESTS_SEARCH_STEP_H
#define TESTS_SEARCH_STEP_H

#include "tests/search/world.h"

#define MAX_CHOICES 64

/* What can come to pass in a step, or be true of the state that it leads to. */
enum outcome {
	BARRED,
	RECORDING_GRANTED,
	FORGERY_GRANTED,
	LOCKED_OUT,
	VIOLATION_COUNT,

	/* Calls of the adversary's that no AC could have refused. */
	GRANTED_BY_HANDSETS_PASS = VIOLATION_COUNT,
	GRANTED_BY_VLR_ALONE,
	GRANTED_UNHEARD,

	HANDSET_SERVED,
	OUTCOME_COUNT,
};

struct step {
	const struct configuration *configuration;
	struct world *world;
	unsigned open_orders; /* how many may wait; any more are carried out within the step */
	bool is_told;
	bool outcomes[OUTCOME_COUNT];

	uint64_t way;
	size_t choice_count;
	uint64_t weights[MAX_CHOICES + 1]; /* of each digit, and of the one to come */
};

void step_begin(struct step *step, const struct configuration *configuration, struct world *world,
		uint64_t way);

/* The way that follows the one just taken; 0 after the last. */
uint64_t step_next_way(const struct step *step);

/* From 0 to `options` - 1. */
unsigned choose(struct step *step, unsigned options);

/* The number of one of the bits that are set, of which there must be one. */
unsigned choose_bit(struct step *step, unsigned bits);

/* Takes one from the event's budget. False if none is left. */
bool spend(struct step *step, enum event event);

/* Chooses whether the event happens here, if its budget allows. */
bool happens(struct step *step, enum event event);

/* Adds a line to the trace, if one is being printed. */
void tell(const struct step *step, const char *format, ...) PRINTF_LIKE(2);

#endif
