/* What the study must show. */
#include <inttypes.h>

#include "tests/study/study.h"

#define MOST_REFUSED 0.05 /* per cent */
#define MOST_CHALLENGED 4.0

/* The limit on refusals is then 100 of them, which chance moves by about a tenth. */
#define ENOUGH_ACCESSES 200000

static bool
expect_none(const char *what, uint64_t count)
{
	printf("%-9s %s: %" PRIu64 "\n", count == 0 ? "met" : "MISSED", what, count);
	return count == 0;
}

static bool
expect_share(const char *what, uint64_t count, uint64_t accesses, double most)
{
	bool is_judged = accesses >= ENOUGH_ACCESSES, is_met = percent(count, accesses) <= most;

	printf("%-9s %s: %.3f%%, of at most %g%%\n",
	       !is_judged ? "too few"
	       : is_met   ? "met"
			  : "MISSED",
	       what, percent(count, accesses), most);
	return is_met || !is_judged;
}

static bool
judge_adversaries(const struct study *study)
{
	const struct group_counts *a_key = &study->groups[A_KEY_CLONE];
	uint64_t replayed = 0, lasting = 0, harmed = 0;

	for (enum group group = UNMOLESTED + 1; group < GROUPS; group++) {
		const struct group_counts *g = &study->groups[group];

		if (group == PAGED_REPLAYER)
			continue;
		replayed += g->calls_granted[BY_AC_HEARD];
		lasting += group_has_ssd_only(group) ? g->subjects - g->cut_off : 0;
		harmed += g->stranded + (group != A_KEY_CLONE ? g->barred : 0);
	}
	bool holds =
		expect_none("replayed calls granted by the AC, which heard the original", replayed);

	holds &= expect_none("SSD clones not cut off", lasting);
	holds &= expect_none("A-key clones not barred", a_key->subjects - a_key->barred);
	holds &= expect_none("other victims barred or stranded", harmed);
	return holds;
}

bool
study_judge(const struct study *study)
{
	const struct group_counts *honest = &study->groups[UNMOLESTED];
	struct access_counts total = group_total(honest);
	uint64_t unexplained = 0;

	for (size_t i = 0; i < GROUPS; i++)
		unexplained += group_total(&study->groups[i]).unserved[CAUSE_NONE];
	bool holds = expect_none("accesses unserved with no known cause", unexplained);

	holds &= expect_none("honest handsets barred or stranded",
			     honest->barred + honest->stranded);
	holds &= expect_share("honest accesses refused by the AC", refused_by_ac(&total),
			      total.made, MOST_REFUSED);
	holds &= expect_share("honest accesses challenged", total.challenged, total.made,
			      MOST_CHALLENGED);
	if (study->count > honest->subjects)
		holds &= judge_adversaries(study);
	puts(holds ? "No target is missed." : "A TARGET IS MISSED.");
	return holds;
}
