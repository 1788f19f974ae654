/*
 * Visits every state that one handset, two VLRs and an adversary with no key can bring the AC's
 * rules to, within a depth, and prints a shortest trace to each kind of violation.
 *
 *   search [deep] [NAME [DEPTH]]  fails on any violation
 *   search release [NAME]         fails unless the known faults of release 7f944cb are found
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/search/search.h"

static const char *const violations[VIOLATION_COUNT] = {
	[BARRED] = "the subscriber is barred",
	[RECORDING_GRANTED] = "a call is granted on a recording that the AC had heard",
	[FORGERY_GRANTED] = "a call is granted without a right AUTHR",
	[LOCKED_OUT] = "the handset, left alone, does not regain service",
};

static void
print_figures(const struct result *result)
{
	const size_t *counts = result->counts;

	printf("  depth %u, %zu states, %zu transitions\n", result->depth, result->states,
	       result->transitions);
	printf("  calls not held against the AC: %zu passed by the handset, %zu settled by a VLR, "
	       "%zu never heard\n",
	       counts[GRANTED_BY_HANDSETS_PASS], counts[GRANTED_BY_VLR_ALONE],
	       counts[GRANTED_UNHEARD]);
}

/* True if the configuration shows what it must, and nothing that it must not. */
static bool
run(const struct configuration *configuration, unsigned depth, bool is_release)
{
	unsigned expected = (configuration->has_clone ? BIT(BARRED) : 0) |
			    (is_release ? configuration->release_breaks : 0);
	struct result result;
	bool passes = true;

	printf("%s: %s\n", configuration->name, configuration->covers);
	fflush(stdout);
	search(configuration, depth, &result);
	print_figures(&result);
	for (unsigned i = 0; i < VIOLATION_COUNT; i++) {
		bool is_found = result.counts[i] > 0, is_expected = (expected & BIT(i)) != 0;
		bool fails = is_expected ? !is_found : is_found && !is_release;

		if (is_found)
			printf("  %s, at move %u: %s\n", fails ? "VIOLATION" : "found",
			       result.shortest[i].length, violations[i]);
		else if (fails)
			printf("  NOT FOUND, though it must be: %s\n", violations[i]);
		if (is_found && (fails || (is_expected && is_release)))
			trace_print(configuration, &result, i);
		passes &= !fails;
	}
	return passes;
}

int
main(int argc, char **argv)
{
	bool is_deep = argc > 1 && strcmp(argv[1], "deep") == 0;
	bool is_release = argc > 1 && strcmp(argv[1], "release") == 0;
	int first = is_deep || is_release ? 2 : 1;
	const char *name = argc > first ? argv[first] : NULL;
	unsigned depth = argc > first + 1 ? (unsigned)strtoul(argv[first + 1], NULL, 10) : 0;
	size_t runs = 0, failures = 0;

	for (size_t i = 0; i < configuration_count; i++) {
		const struct configuration *configuration = &configurations[i];
		unsigned usual = is_deep ? configuration->deep_depth : configuration->depth;

		if (name != NULL ? strcmp(name, configuration->name) != 0
				 : is_release && configuration->release_breaks == 0)
			continue;
		runs++;
		failures += !run(configuration, depth != 0 ? depth : usual, is_release);
	}
	if (runs == 0)
		errx(2, "usage: search [deep | release] [CONFIGURATION [DEPTH]]");
	printf("%zu of %zu configurations failed\n", failures, runs);
	return failures > 0;
}
