/* The passing of the study's days, and the stocktaking at their end. */
#include "tests/study/study.h"

#define TURNS_A_DAY 32
#define RAND_LIFETIME 600
#define RESTARTS 1 /* thousandths, for each VLR and RAND: about one a week */
#define TRIES_TO_RECOVER 3

static void
change_rands(struct study *study)
{
	struct random *random = &study->rig->world.random;

	study_vlr(study, EAST)->rand = study_vlr(study, WEST)->rand = random_u32(random);
	study_vlr(study, NORTH)->rand = random_u32(random);
	rig_tick(study->rig);
	world_settle(&study->rig->world);
}

static void
restart_some_vlrs(struct study *study)
{
	for (enum place place = EAST; place <= NORTH; place++) {
		if (study_chance(study, RESTARTS))
			vlr_restart(study_vlr(study, place), study->restarts++ % 2 == 0);
	}
}

static void
set_paging(struct study *study, const struct subject *subject)
{
	for (enum place place = EAST; place <= NORTH; place++)
		study_vlr(study, place)->paging =
			subject->group == PAGED_REPLAYER ? PAGES_CALLS_TOO : PAGES_WHEN_IDLE;
}

static void
play_days(struct study *study)
{
	struct rig *rig = study->rig;
	uint64_t turns = (uint64_t)study->count * DAYS * TURNS_A_DAY;
	uint32_t start = rig->service.now, rand_set_at = 0;

	for (uint64_t turn = 0; turn < turns; turn++) {
		uint32_t due = start + (uint32_t)(turn * DAYS * DAY / turns);
		struct subject *subject =
			&study->subjects[study_draw(study, (uint32_t)study->count)];

		if (due > rig->service.now)
			rig_pass(rig, due - rig->service.now);
		set_paging(study, subject);
		if (rig->service.now - rand_set_at >= RAND_LIFETIME) {
			rand_set_at = rig->service.now;
			change_rands(study);
			restart_some_vlrs(study);
		}
		if (!subject->is_barred)
			subject_take_turn(study, subject);
	}
}

/* A handset is stranded if none of a few calls is served, with no loss and no interference. */
static void
try_to_recover(struct study *study)
{
	rig_pass(study->rig, RAND_LIFETIME);
	change_rands(study);
	for (size_t i = 0; i < study->count; i++) {
		struct subject *subject = &study->subjects[i];

		if (subject->has_recovered)
			continue;
		set_paging(study, subject);
		subject->has_recovered =
			vlr_access(study_vlr(study, subject->place), &subject->phone,
				   TIA41_ACCESS_ORIGINATION, "5550100")
				.served;
		world_settle(&study->rig->world);
	}
}

/* The least age at which the policy replaces an SSD that nothing is wrong with. */
static uint64_t
earliest_expiry(const struct study *study)
{
	const struct policy *policy = &study->rig->config->peers.items[EAST].visited.policy;

	if (policy->ssd_max_age == 0)
		return UINT64_MAX;
	return (uint64_t)policy->ssd_max_age * (100 - policy->ssd_age_spread) / 100;
}

static void
take_stock(struct study *study, struct subject *subject)
{
	struct group_counts *counts = &study->groups[subject->group];

	set_paging(study, subject);
	if (group_has_ssd_only(subject->group) && adversary_is_cut_off(study, subject)) {
		counts->cut_off++;
		counts->cut_off_by_age += subject->copied_ssd_lasted == 0 ||
					  subject->copied_ssd_lasted >= earliest_expiry(study);
	}
	subject->is_barred = rig_subscriber(study->rig, &subject->phone).bar != BAR_NONE;
	counts->barred += subject->is_barred;
	counts->stranded += !subject->is_barred && !subject->has_recovered;
}

void
study_run(struct study *study)
{
	struct world *world = &study->rig->world;

	world->loss = LOSS;
	play_days(study);
	study->packages = world->packages;
	world->loss = 0;
	rig_pass(study->rig, DAY / 4); /* for the last flights to land */
	for (unsigned tries = 0; tries < TRIES_TO_RECOVER; tries++)
		try_to_recover(study);
	for (size_t i = 0; i < study->count; i++)
		take_stock(study, &study->subjects[i]);
}
