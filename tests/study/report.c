/* The study's tables. */
#include <inttypes.h>
#include <stdlib.h>

#include "common/memory.h"
#include "tests/study/study.h"

static const char *const cause_names[CAUSE_COUNT] = {
	[CAUSE_NONE] = "no known cause",
	[CAUSE_LOST_ON_AIR] = "lost on the air",
	[CAUSE_JAMMED] = "jammed",
	[CAUSE_SIGNALLING_LOST] = "signalling lost",
	[CAUSE_VLR_CHALLENGE] = "VLR: its own challenge",
	[CAUSE_RETURN_ERROR] = "AC: ReturnError",
	[CAUSE_REGISTRATION_DENIED] = "AC: registration denied",
	[CAUSE_ENDLESS_ORDERS] = "AC: orders without end",
};

static const char *const denial_names[DENY_REASONS] = {
	[0] = "AC: unknown reason",
	[TIA41_DENY_UNSPECIFIED] = "AC: unspecified",
	[TIA41_DENY_SSD_UPDATE_FAILED] = "AC: SSD update failed",
	[TIA41_DENY_COUNT_UPDATE_FAILED] = "AC: COUNT update failed",
	[TIA41_DENY_CHALLENGE_FAILED] = "AC: challenge failed",
	[TIA41_DENY_AUTHR_MISMATCH] = "AC: AUTHR mismatch",
	[TIA41_DENY_COUNT_MISMATCH] = "AC: COUNT mismatch",
	[TIA41_DENY_PROCESS_COLLISION] = "AC: process collision",
	[TIA41_DENY_MISSING_PARAMETERS] = "AC: missing parameters",
	[TIA41_DENY_TERMINAL_TYPE_MISMATCH] = "AC: terminal type",
	[TIA41_DENY_NOT_AUTHORIZED] = "AC: not authorized",
};

static double
ratio(uint64_t part, uint64_t whole)
{
	return whole > 0 ? (double)part / (double)whole : 0;
}

double
percent(uint64_t part, uint64_t whole)
{
	return 100 * ratio(part, whole);
}

static void
add_counts(struct access_counts *sum, const struct access_counts *counts)
{
	sum->made += counts->made;
	sum->served += counts->served;
	sum->challenged += counts->challenged;
	sum->updated += counts->updated;
	sum->seen_by_ac += counts->seen_by_ac;
	sum->settled_by_vlr += counts->settled_by_vlr;
	for (size_t i = 0; i < CAUSE_COUNT; i++)
		sum->unserved[i] += counts->unserved[i];
	for (size_t i = 0; i < DENY_REASONS; i++)
		sum->denials[i] += counts->denials[i];
}

struct access_counts
group_total(const struct group_counts *group)
{
	struct access_counts sum = { 0 };

	for (size_t i = 0; i < CLASSES; i++)
		add_counts(&sum, &group->honest[i]);
	return sum;
}

uint64_t
refused_by_ac(const struct access_counts *counts)
{
	uint64_t sum = 0;

	for (size_t i = CAUSE_DENY_ACCESS; i < CAUSE_COUNT; i++)
		sum += counts->unserved[i];
	return sum;
}

/* The columns of the first table: the classes of the unmolested, their sum, and all victims. */
#define GROUPS (CLASSES + 2)

static void
print_row(const char *name, const uint64_t values[GROUPS])
{
	if (values[CLASSES] + values[CLASSES + 1] == 0)
		return;
	printf("%-26s", name);
	for (size_t i = 0; i < GROUPS; i++)
		printf(" %13" PRIu64, values[i]);
	putchar('\n');
}

/* `value` is worked out from each column's counts, `c`. */
#define PRINT_ROW(name, groups, value)                                                     \
	do {                                                                               \
		uint64_t values[GROUPS];                                                   \
		for (const struct access_counts *c = (groups); c < (groups) + GROUPS; c++) \
			values[c - (groups)] = (value);                                    \
		print_row(name, values);                                                   \
	} while (0)

static void
print_accesses(const struct study *study)
{
	struct access_counts groups[GROUPS] = { 0 };

	memcpy(groups, study->groups[UNMOLESTED].honest, sizeof(study->groups[UNMOLESTED].honest));
	groups[CLASSES] = group_total(&study->groups[UNMOLESTED]);
	for (enum group group = UNMOLESTED + 1; group < GROUPS; group++) {
		struct access_counts total = group_total(&study->groups[group]);

		add_counts(&groups[CLASSES + 1], &total);
	}
	printf("%-26s %13s %13s %13s %13s %13s %13s\n", "honest accesses", "registrations", "calls",
	       "flashes", "power-downs", "all four", "victims'");
	PRINT_ROW("made", groups, c->made);
	PRINT_ROW("  seen by the AC", groups, c->seen_by_ac);
	PRINT_ROW("  settled by a VLR", groups, c->settled_by_vlr);
	PRINT_ROW("  neither", groups, c->made - c->seen_by_ac - c->settled_by_vlr);
	PRINT_ROW("challenged", groups, c->challenged);
	PRINT_ROW("given a new SSD", groups, c->updated);
	PRINT_ROW("served", groups, c->served);
	PRINT_ROW("unserved", groups, c->made - c->served);
	for (size_t i = 0; i < CAUSE_COUNT + DENY_REASONS; i++) {
		bool is_denial = i >= CAUSE_COUNT;
		char name[40];

		if (i == CAUSE_DENY_ACCESS)
			continue;
		snprintf(name, sizeof(name), "  %s",
			 is_denial ? denial_names[i - CAUSE_COUNT] : cause_names[i]);
		PRINT_ROW(name, groups, is_denial ? c->denials[i - CAUSE_COUNT] : c->unserved[i]);
	}
}

static void
print_victims(const struct study *study)
{
	printf("\n%-22s %8s %9s %9s %10s %10s %8s %8s %6s %8s\n", "handsets, by adversary",
	       "handsets", "accesses", "at the AC", "challenged", "AC refused", "unserved",
	       "messages", "barred", "stranded");
	for (enum group group = 0; group < GROUPS; group++) {
		const struct group_counts *g = &study->groups[group];
		struct access_counts c = group_total(g);

		if (g->subjects == 0)
			continue;
		printf("%-22s %8" PRIu64 " %9" PRIu64
		       " %8.1f%% %9.2f%% %9.3f%% %7.2f%% %8.2f %6" PRIu64 " %8" PRIu64 "\n",
		       group_name(group), g->subjects, c.made, percent(c.seen_by_ac, c.made),
		       percent(c.challenged, c.made), percent(refused_by_ac(&c), c.made),
		       percent(c.made - c.served, c.made), ratio(g->packages, c.made), g->barred,
		       g->stranded);
	}
}

static void
print_attempts(const struct study *study)
{
	printf("\n%-22s %8s %13s %15s %9s %8s %13s %8s\n", "adversaries' attempts", "calls",
	       "by AC, heard", "by AC, unheard", "by a VLR", "by luck", "registrations", "granted");
	for (enum group group = UNMOLESTED + 1; group < GROUPS; group++) {
		const struct group_counts *g = &study->groups[group];

		printf("%-22s %8" PRIu64 " %13" PRIu64 " %15" PRIu64 " %9" PRIu64 " %8" PRIu64
		       " %13" PRIu64 " %8" PRIu64 "\n",
		       group_name(group), g->calls, g->calls_granted[BY_AC_HEARD],
		       g->calls_granted[BY_AC_UNHEARD], g->calls_granted[BY_SHARING_VLR],
		       g->calls_granted[BY_LUCK], g->registrations, g->registrations_granted);
	}
	puts("The middle columns are calls granted, and whether the AC had heard the original.\n"
	     "Luck is a replayer's right guess at the 18 bits that answer a challenge.\n"
	     "* Calls too are challenged on the paging channel. No target applies.\n");
}

static int
compare(const void *a, const void *b)
{
	return (*(const uint64_t *)a > *(const uint64_t *)b) -
	       (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void
print_clones(const struct study *study, enum group group)
{
	const struct group_counts *g = &study->groups[group];
	uint64_t *times = allocate(study->count, sizeof(*times));
	size_t count = 0;

	for (size_t i = 0; i < study->count; i++) {
		if (study->subjects[i].group == group)
			times[count++] = study->subjects[i].last_served_attempt;
	}
	qsort(times, count, sizeof(*times), compare);
	printf("%s: of %" PRIu64 ", ", group_name(group), g->subjects);
	if (group_has_ssd_only(group))
		printf("%" PRIu64 " cut off, %" PRIu64 " only by the SSD's age", g->cut_off,
		       g->cut_off_by_age);
	else
		printf("%" PRIu64 " barred", g->barred);
	printf("; last served at attempt %" PRIu64 " (median), %" PRIu64 " (most)\n",
	       times[count / 2], times[count - 1]);
	free(times);
}

void
study_print(const struct study *study)
{
	uint64_t accesses = 0;

	for (const struct group_counts *g = study->groups; g < study->groups + GROUPS; g++)
		accesses += group_total(g).made + g->calls + g->registrations;
	printf("%zu handsets, %d days, %d%% of messages lost, %" PRIu64 " VLR restarts\n"
	       "%.3f TIA-41 messages for each access, anyone's, with results and directives\n\n",
	       study->count, DAYS, LOSS / 10, study->restarts, ratio(study->packages, accesses));
	print_accesses(study);
	print_victims(study);
	if (study->count > study->groups[UNMOLESTED].subjects) {
		print_attempts(study);
		for (enum group group = SSD_CLONE; group < GROUPS; group++)
			print_clones(study, group);
	}
	putchar('\n');
}
