/* The study's command line. The exit status is 1 if a target is missed, and 2 for wrong usage. */
#include "tests/study/study.h"

#include <getopt.h>
#include <stdlib.h>

#include "common/memory.h"

#define HONEST_PER_VICTIM 20
#define MAX_HONEST 1000000
#define EXIT_USAGE 2

struct settings {
	uint64_t honest, seed, sharing;
	const char *policy;
	bool is_honest_only;
};

static bool
parse_within(const char *text, uint64_t least, uint64_t most, uint64_t *number)
{
	return number_parse(text, strlen(text), 10, number) && *number >= least && *number <= most;
}

static bool
read_settings(int argc, char **argv, struct settings *settings)
{
	static const struct option options[] = {
		{ "policy", required_argument, NULL, 'p' },
		{ "sharing", required_argument, NULL, 's' },
		{ "honest-only", no_argument, NULL, 'h' },
		{ 0 },
	};

	for (int letter; (letter = getopt_long(argc, argv, "", options, NULL)) != -1;) {
		if (letter == 'p')
			settings->policy = optarg;
		else if (letter == 'h')
			settings->is_honest_only = true;
		else if (letter != 's' || !parse_within(optarg, 0, RIG_VLRS, &settings->sharing))
			return false;
	}
	int left = argc - optind;

	return (left == 1 || left == 2) &&
	       parse_within(argv[optind], HONEST_PER_VICTIM, MAX_HONEST, &settings->honest) &&
	       (left == 1 || parse_within(argv[optind + 1], 1, UINT64_MAX, &settings->seed));
}

static void
populate(struct study *study, const struct settings *settings)
{
	size_t honest = settings->honest, victims = honest / HONEST_PER_VICTIM;

	study->count = honest + (settings->is_honest_only ? 0 : victims * (GROUPS - 1));
	study->subjects = allocate(study->count, sizeof(*study->subjects));
	for (size_t i = 0; i < study->count; i++) {
		struct subject *subject = &study->subjects[i];

		subject->group = i < honest ? UNMOLESTED : (enum group)(1 + (i - honest) / victims);
		subject->place = (enum place)(i % RIG_VLRS);
		rig_add_handset(study->rig, &subject->phone, i);
		study->groups[subject->group].subjects++;
	}
}

int
main(int argc, char **argv)
{
	struct settings settings = { .seed = 1, .sharing = 2, .policy = "" };

	if (!read_settings(argc, argv, &settings)) {
		fprintf(stderr,
			"usage: study HONEST_HANDSETS [SEED] [--policy TEXT] [--sharing N] [--honest-only]\n"
			"  HONEST_HANDSETS  at least %d; for every %d, one more has each adversary\n"
			"  SEED             from 1, which is the default\n"
			"  --policy TEXT    the inside of acd.conf's policy group\n"
			"  --sharing N      how many of the %d VLRs can hold SSDs (default 2)\n"
			"  --honest-only    no adversaries\n",
			HONEST_PER_VICTIM, HONEST_PER_VICTIM, RIG_VLRS);
		return EXIT_USAGE;
	}
	struct study study = { .rig = rig_new(settings.seed, settings.policy, settings.sharing) };

	populate(&study, &settings);
	study_run(&study);
	study_print(&study);
	bool holds = study_judge(&study);

	free(study.subjects);
	rig_free(study.rig);
	return holds ? EXIT_SUCCESS : EXIT_FAILURE;
}
