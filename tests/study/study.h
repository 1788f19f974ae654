/* The population study of docs/policy.md: honest handsets, and adversaries for some of them. */
#ifndef TESTS_STUDY_STUDY_H
#define TESTS_STUDY_STUDY_H

#include "tests/rig/rig.h"

#define DAY 86400
#define DAYS 35
#define LOSS 50 /* thousandths of all messages, on the air and on the wire */

/* East and west are neighbours, and broadcast the same RAND. */
enum place {
	EAST,
	WEST,
	NORTH,
};

enum group {
	UNMOLESTED,
	IDENTITY_CLONE,
	LIVE_REPLAYER,
	COUNT_REPLAYER,
	RELABELLING_REPLAYER,
	DISTANT_REPLAYER,
	JAMMING_REPLAYER,
	PAGED_REPLAYER, /* a live one, at VLRs that challenge calls on the paging channel too */
	SSD_CLONE,
	CAREFUL_CLONE,
	A_KEY_CLONE,
	GROUPS
};

enum access_class {
	REGISTRATIONS,
	CALLS, /* originations and page responses */
	FLASHES,
	POWER_DOWNS,
	CLASSES
};

/* DenyAccess has values 1 to 10; any other is counted as 0. */
#define DENY_REASONS (TIA41_DENY_NOT_AUTHORIZED + 1)

/* Of honest accesses. */
struct access_counts {
	uint64_t made, served, challenged, updated;
	uint64_t seen_by_ac, settled_by_vlr; /* the rest reached neither */
	uint64_t unserved[CAUSE_COUNT], denials[DENY_REASONS];
};

/* Who let an adversary's call through. */
enum grant {
	BY_AC_HEARD, /* a recording that the AC had heard before */
	BY_AC_UNHEARD,
	BY_SHARING_VLR,
	BY_LUCK, /* a replayer guessed AUTHU, as it does once in 2^18 challenges */
	GRANTS
};

struct group_counts {
	struct access_counts honest[CLASSES];
	uint64_t packages; /* of the honest accesses, and of the directives that followed them */
	uint64_t subjects, barred, stranded;
	uint64_t calls, calls_granted[GRANTS];         /* the adversaries', with their flashes */
	uint64_t registrations, registrations_granted; /* and with their power-downs */
	uint64_t cut_off, cut_off_by_age;
};

struct subject {
	enum group group;
	struct handset phone, adversary;
	enum place place;
	uint32_t arrives_at;
	bool was_served, is_barred, has_recovered;

	bool has_adversary;
	bool recording_was_heard; /* by the AC */
	uint64_t attempts, last_served_attempt;
	struct ssd last_ssd;
	uint32_t ssd_changed_at;
	uint32_t copied_ssd_lasted; /* in seconds; 0 until the phone leaves the SSD that was copied
				     */
};

struct study {
	struct rig *rig;
	struct subject *subjects;
	size_t count;
	struct group_counts groups[GROUPS];
	uint64_t restarts, packages;
};

static inline bool
study_chance(struct study *study, uint32_t thousandths)
{
	return world_chance(&study->rig->world, thousandths);
}

static inline uint32_t
study_draw(struct study *study, uint32_t limit)
{
	return random_below(&study->rig->world.random, limit);
}

static inline struct vlr *
study_vlr(struct study *study, enum place place)
{
	return &study->rig->world.vlrs[place];
}

/* calendar.c: plays all the days, and then finds out who has service. */
void study_run(struct study *study);

/* handsets.c: the subject's next access, unless it is travelling, and its adversary's after it. */
void subject_take_turn(struct study *study, struct subject *subject);

/* adversaries.c */
const char *group_name(enum group group);
bool group_replays(enum group group);
bool group_has_ssd_only(enum group group);

/* Before and after each of the victim's accesses that is signed. */
void adversary_lie_in_wait(struct study *study, struct subject *subject);
void adversary_attack(struct study *study, struct subject *subject, const struct verdict *victims);

/* True if its SSD is no longer the handset's, and no VLR serves it with any COUNT. */
bool adversary_is_cut_off(struct study *study, struct subject *subject);

/* report.c */
void study_print(const struct study *study);
struct access_counts group_total(const struct group_counts *group);
uint64_t refused_by_ac(const struct access_counts *counts);
double percent(uint64_t part, uint64_t whole);

/* targets.c: prints each target. True if none is missed. */
bool study_judge(const struct study *study);

#endif
