/* What honest handsets do: their mix of accesses, and their travel. */
#include "tests/study/study.h"

/* In thousandths of the turns of a handset that is on. The rest are registrations. */
#define ORIGINATIONS 290
#define PAGE_RESPONSES 230
#define SWITCH_OFFS 35

/* In thousandths of the calls that are served, and of those flashes. */
#define FLASHED_CALLS 40
#define UNSIGNED_FLASHES 500

#define CONTACTS 10 /* the numbers that a subscriber dials */

/* In thousandths of the turns. Twice as many leave the north, so that a third are there. */
#define DRIVES 40
#define FLIGHTS 5

#define DRIVE_SECONDS (40 * 60)   /* 56 km */
#define FLIGHT_SECONDS (5 * 3600) /* 4,000 km at 800 km/h */

static enum access_class
class_of(enum tia41_access_type type)
{
	if (access_sets_up_call(type))
		return CALLS;
	if (type == TIA41_ACCESS_FLASH)
		return FLASHES;
	return type == TIA41_ACCESS_POWER_DOWN ? POWER_DOWNS : REGISTRATIONS;
}

static void
count_access(struct access_counts *counts, const struct verdict *verdict)
{
	counts->made++;
	counts->served += verdict->served;
	counts->challenged += verdict->was_doubted;
	counts->updated += verdict->ssd_updated;
	counts->seen_by_ac += verdict->ac_was_asked;
	counts->settled_by_vlr += verdict->was_local;
	if (!verdict->served)
		counts->unserved[verdict->cause]++;
	if (verdict->cause == CAUSE_DENY_ACCESS)
		counts->denials[verdict->deny_access < DENY_REASONS ? verdict->deny_access : 0]++;
}

/* True if it is served. */
static bool
make_access(struct study *study, struct subject *subject, enum tia41_access_type type,
	    bool is_unsigned)
{
	struct group_counts *counts = &study->groups[subject->group];
	struct vlr *vlr = study_vlr(study, subject->place);
	struct air_access access = { .type = type, .is_unsigned = true };
	uint64_t packages = vlr->world->packages;

	if (!is_unsigned) {
		char dialed[sizeof(access.dialed)] = "";

		if (type == TIA41_ACCESS_ORIGINATION || type == TIA41_ACCESS_FLASH)
			snprintf(dialed, sizeof(dialed), "30355501%02u",
				 study_draw(study, CONTACTS));
		adversary_lie_in_wait(study, subject);
		access = handset_access(&subject->phone, type, dialed, vlr->rand);
	}
	struct verdict verdict = vlr_hear(vlr, &subject->phone, &access);

	world_settle(vlr->world);
	count_access(&counts->honest[class_of(type)], &verdict);
	counts->packages += vlr->world->packages - packages;
	subject->was_served |= verdict.served;
	if (!is_unsigned)
		adversary_attack(study, subject, &verdict);
	if (verdict.denied || subject->has_adversary)
		subject->is_barred = rig_subscriber(study->rig, &subject->phone).bar != BAR_NONE;
	return verdict.served;
}

static enum tia41_access_type
draw_type(struct study *study)
{
	uint32_t draw = study_draw(study, 1000);

	if (draw < ORIGINATIONS)
		return TIA41_ACCESS_ORIGINATION;
	if (draw < ORIGINATIONS + PAGE_RESPONSES)
		return TIA41_ACCESS_PAGE_RESPONSE;
	return draw < ORIGINATIONS + PAGE_RESPONSES + SWITCH_OFFS ? TIA41_ACCESS_POWER_DOWN
								  : TIA41_ACCESS_REGISTRATION;
}

/* On the way it makes no access, and hears no page. */
static void
set_out(struct study *study, struct subject *subject, enum place place, uint32_t seconds)
{
	subject->place = place;
	subject->arrives_at = study->rig->service.now + seconds;
	subject->phone.switched_on_at = NULL;
}

void
subject_take_turn(struct study *study, struct subject *subject)
{
	bool is_north = subject->place == NORTH;

	if (study->rig->service.now < subject->arrives_at)
		return;
	if (subject->phone.switched_on_at == NULL) {
		make_access(study, subject, TIA41_ACCESS_REGISTRATION, false);
		return;
	}
	if (study_chance(study, is_north ? 2 * FLIGHTS : FLIGHTS)) {
		make_access(study, subject, TIA41_ACCESS_POWER_DOWN, false);
		set_out(study, subject, is_north ? (enum place)study_draw(study, 2) : NORTH,
			FLIGHT_SECONDS);
		return;
	}
	enum tia41_access_type type = draw_type(study);

	if (make_access(study, subject, type, false) && access_sets_up_call(type) &&
	    study_chance(study, FLASHED_CALLS))
		make_access(study, subject, TIA41_ACCESS_FLASH,
			    study_chance(study, UNSIGNED_FLASHES));
	if (!is_north && study_chance(study, DRIVES))
		set_out(study, subject, subject->place == EAST ? WEST : EAST, DRIVE_SECONDS);
}
