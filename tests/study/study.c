/*
 * The population study of docs/policy.md: honest handsets and their adversaries, under the default
 * policy, with 5% of all messages lost. Usage: study HONEST_HANDSETS [SEED]
 */
#include <inttypes.h>
#include <stdlib.h>

#include "common/memory.h"
#include "tests/rig/rig.h"

#define DAYS 35
#define ACCESSES_A_DAY 30
#define LOSS 50 /* thousandths, like the next two */
#define MOVES 50
#define CALLS 500
#define RAND_LIFETIME 600
#define CLONED_AFTER 86400
#define HONEST_PER_VICTIM 20
#define SHARING_VLRS 2

enum group {
	UNMOLESTED,
	IDENTITY_CLONE,
	REPLAYER,      /* after the RAND has changed, elsewhere, or with another COUNT */
	LIVE_REPLAYER, /* at the same switch, at once, with the right COUNT */
	SSD_CLONE,
	A_KEY_CLONE,
	GROUPS
};

static const struct {
	const char *name;
	unsigned kind;
} groups[GROUPS] = {
	{ "no adversary", HONEST },  { "MIN and ESN", COPIES_IDENTITY },
	{ "replayer", REPLAYS },     { "live replayer", REPLAYS },
	{ "SSD clone", COPIES_SSD }, { "A-key clone", COPIES_A_KEY },
};

struct subject {
	enum group group;
	struct handset phone, adversary;
	size_t vlr;
	bool is_cloned, is_barred;
	uint64_t attempts, last_served_attempt;
};

struct tally_of_group {
	uint64_t subjects, accesses, challenged, refused, attempts, granted, barred, stranded,
		still_served;
};

struct study {
	struct rig *rig;
	struct subject *subjects;
	size_t count;
	struct tally_of_group tallies[GROUPS];
};

static struct verdict
access_by(struct rig *rig, struct handset *handset, size_t vlr)
{
	bool calls = world_chance(&rig->world, CALLS);
	struct verdict verdict = vlr_access(
		&rig->world.vlrs[vlr], handset,
		calls ? TIA41_ACCESS_ORIGINATION : TIA41_ACCESS_REGISTRATION, calls ? "555" : "");

	world_settle(&rig->world);
	return verdict;
}

static void
attack(struct study *study, struct subject *subject)
{
	struct rig *rig = study->rig;
	size_t vlr = subject->group == LIVE_REPLAYER ? subject->vlr
						     : random_below(&rig->world.random, RIG_VLRS);
	struct count true_count = subject->phone.count;

	/* A replayer takes COUNT from its victim, so this is how it is given another. */
	if (subject->group == REPLAYER)
		subject->phone.count.value =
			(uint8_t)((true_count.value + 3 + random_below(&rig->world.random, 58)) %
				  64);
	struct verdict verdict = vlr_access(&rig->world.vlrs[vlr], &subject->adversary,
					    TIA41_ACCESS_ORIGINATION, "900");

	subject->phone.count = true_count;
	world_settle(&rig->world);
	subject->attempts++;
	subject->last_served_attempt =
		verdict.served ? subject->attempts : subject->last_served_attempt;
	study->tallies[subject->group].attempts++;
	study->tallies[subject->group].granted += verdict.served;
}

static void
take_turn(struct study *study, struct subject *subject, uint32_t elapsed)
{
	struct tally_of_group *tally = &study->tallies[subject->group];
	struct rig *rig = study->rig;

	if (world_chance(&rig->world, MOVES))
		subject->vlr = random_below(&rig->world.random, RIG_VLRS);
	struct verdict verdict = access_by(rig, &subject->phone, subject->vlr);

	tally->accesses++;
	tally->challenged += verdict.challenged && !verdict.ssd_updated;
	tally->refused += verdict.denied;
	if (subject->group == UNMOLESTED)
		return;
	if (!subject->is_cloned && elapsed > CLONED_AFTER) {
		handset_clone(&subject->adversary, &subject->phone, groups[subject->group].kind,
			      &rig->world.random);
		subject->is_cloned = true;
	}
	if (subject->is_cloned)
		attack(study, subject);
	subject->is_barred = rig_subscriber(rig, &subject->phone).bar != BAR_NONE;
}

static void
run(struct study *study)
{
	struct rig *rig = study->rig;
	uint64_t turns = (uint64_t)study->count * DAYS * ACCESSES_A_DAY;
	uint32_t start = rig->service.now, rand_set_at = 0;

	rig->world.loss = LOSS;
	for (uint64_t turn = 0; turn < turns; turn++) {
		uint32_t elapsed = (uint32_t)(turn * DAYS * 86400 / turns);
		struct subject *subject =
			&study->subjects[random_below(&rig->world.random, (uint32_t)study->count)];

		if (start + elapsed > rig->service.now)
			rig_pass(rig, start + elapsed - rig->service.now);
		if (elapsed - rand_set_at >= RAND_LIFETIME) {
			for (size_t i = 0; i < RIG_VLRS; i++)
				rig->world.vlrs[i].rand = random_u32(&rig->world.random);
			rand_set_at = elapsed;
			rig_tick(rig);
		}
		if (!subject->is_barred)
			take_turn(study, subject, elapsed);
	}
}

/* With the loss over: who has service now? */
static void
take_stock(struct study *study)
{
	struct rig *rig = study->rig;

	rig->world.loss = 0;
	rig_pass(rig, RAND_LIFETIME);
	world_settle(&rig->world);
	for (struct subject *subject = study->subjects; subject < study->subjects + study->count;
	     subject++) {
		struct tally_of_group *tally = &study->tallies[subject->group];

		tally->subjects++;
		tally->barred += rig_subscriber(rig, &subject->phone).bar != BAR_NONE;
		tally->stranded += !access_by(rig, &subject->phone, subject->vlr).served;
		if (subject->group >= SSD_CLONE)
			tally->still_served +=
				access_by(rig, &subject->adversary, subject->vlr).served;
	}
}

static int
compare(const void *a, const void *b)
{
	return (*(const uint64_t *)a > *(const uint64_t *)b) -
	       (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void
print_times_to_catch(const struct study *study, enum group group)
{
	uint64_t *times = allocate(study->count, sizeof(*times));
	size_t count = 0;

	for (size_t i = 0; i < study->count; i++) {
		const struct subject *subject = &study->subjects[i];

		if (subject->group == group)
			times[count++] = group == SSD_CLONE ? subject->last_served_attempt
							    : subject->attempts;
	}
	qsort(times, count, sizeof(*times), compare);
	printf("%s: %s after a median of %" PRIu64 " of its accesses, and at most %" PRIu64 "\n",
	       groups[group].name, group == SSD_CLONE ? "cut off" : "barred", times[count / 2],
	       times[count - 1]);
	free(times);
}

static bool
report(const struct study *study)
{
	bool holds = true;

	printf("%-14s %8s %9s %10s %8s %7s %9s %9s %8s\n", "adversary", "handsets", "accesses",
	       "challenged", "refused", "barred", "no service", "attempts", "granted");
	for (enum group group = 0; group < GROUPS; group++) {
		const struct tally_of_group *t = &study->tallies[group];

		printf("%-14s %8" PRIu64 " %9" PRIu64 " %9.2f%% %7.2f%% %7" PRIu64 " %10" PRIu64
		       " %9" PRIu64 " %8" PRIu64 "\n",
		       groups[group].name, t->subjects, t->accesses,
		       100.0 * (double)t->challenged / (double)t->accesses,
		       100.0 * (double)t->refused / (double)t->accesses, t->barred, t->stranded,
		       t->attempts, t->granted);
		holds &= group == A_KEY_CLONE ? t->barred == t->subjects
					      : t->barred + t->stranded == 0;
		holds &= t->still_served == 0 && (t->granted == 0 || group >= LIVE_REPLAYER);
	}
	print_times_to_catch(study, SSD_CLONE);
	print_times_to_catch(study, A_KEY_CLONE);
	puts(holds ? "Every claim holds." : "A CLAIM DOES NOT HOLD.");
	return holds;
}

int
main(int argc, char **argv)
{
	size_t honest = argc > 1 ? strtoul(argv[1], NULL, 10) : 0,
	       victims = honest / HONEST_PER_VICTIM;

	if (victims == 0) {
		fprintf(stderr, "usage: study HONEST_HANDSETS [SEED], with at least %d handsets\n",
			HONEST_PER_VICTIM);
		return EXIT_FAILURE;
	}
	struct study study = { .rig = rig_new(argc > 2 ? strtoull(argv[2], NULL, 10) : 1, "",
					      SHARING_VLRS),
			       .count = honest + victims * (GROUPS - 1) };

	study.subjects = allocate(study.count, sizeof(*study.subjects));
	for (size_t i = 0; i < study.count; i++) {
		study.subjects[i].group =
			i < honest ? UNMOLESTED : (enum group)(1 + (i - honest) / victims);
		study.subjects[i].vlr = i % RIG_VLRS;
		rig_add_handset(study.rig, &study.subjects[i].phone, i);
	}
	run(&study);
	take_stock(&study);
	bool holds = report(&study);

	free(study.subjects);
	rig_free(study.rig);
	return holds ? EXIT_SUCCESS : EXIT_FAILURE;
}
