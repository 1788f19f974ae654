/* Breadth-first search of one configuration. */
#ifndef TESTS_SEARCH_SEARCH_H
#define TESTS_SEARCH_SEARCH_H

#include "tests/search/step.h"

#define MAX_DEPTH 32

/* The ways taken from the start. */
struct trace {
	unsigned length;
	uint64_t ways[MAX_DEPTH];
};

struct result {
	unsigned depth;
	size_t states, transitions;
	size_t counts[OUTCOME_COUNT];           /* of transitions; of states for LOCKED_OUT */
	struct trace shortest[VIOLATION_COUNT]; /* for each whose count is not 0 */
};

/* Visits every state within `depth` moves. With a clone, it ends at the depth of the first bar. */
void search(const struct configuration *configuration, unsigned depth, struct result *result);

void trace_print(const struct configuration *configuration, const struct result *result,
		 enum outcome violation);

#endif
