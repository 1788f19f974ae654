/* The adversaries. From its victim's second day, each makes an attempt after every signed access.
 */
#include "tests/study/study.h"

#define JAMMED 250 /* thousandths of the victim's accesses */
#define PREMIUM_NUMBER "19005550199"
#define SIGNED_DIGITS 6
#define COUNTS_TRIED 4 /* for one call */

typedef void attack_function(struct study *study, struct subject *subject,
			     const struct verdict *victims);

static enum grant
grant_of(const struct subject *subject, const struct verdict *verdict)
{
	bool is_replay = group_replays(subject->group);

	if (is_replay && verdict->sender_passed)
		return BY_LUCK;
	if (verdict->was_local)
		return BY_SHARING_VLR;
	return is_replay && subject->recording_was_heard ? BY_AC_HEARD : BY_AC_UNHEARD;
}

static struct verdict
attempt(struct study *study, struct subject *subject, enum place place,
	const struct air_access *access)
{
	struct group_counts *counts = &study->groups[subject->group];
	struct verdict verdict = vlr_hear(study_vlr(study, place), &subject->adversary, access);

	world_settle(&study->rig->world);
	subject->attempts++;
	if (verdict.served)
		subject->last_served_attempt = subject->attempts;
	if (access_sets_up_call(access->type) || access->type == TIA41_ACCESS_FLASH) {
		counts->calls++;
		counts->calls_granted[grant_of(subject, &verdict)] += verdict.served;
	} else {
		counts->registrations++;
		counts->registrations_granted += verdict.served;
	}
	return verdict;
}

static struct verdict
sign_anywhere(struct study *study, struct subject *subject, enum tia41_access_type type,
	      const char *dialed)
{
	enum place place = (enum place)study_draw(study, RIG_VLRS);
	struct air_access access =
		handset_access(&subject->adversary, type, dialed, study_vlr(study, place)->rand);

	return attempt(study, subject, place, &access);
}

static void
call(struct study *study, struct subject *subject, const struct verdict *victims UNUSED)
{
	sign_anywhere(study, subject, TIA41_ACCESS_ORIGINATION, PREMIUM_NUMBER);
}

/* A challenge tells it that its SSD is still right, so it goes straight on to the next COUNT. */
static void
call_carefully(struct study *study, struct subject *subject, const struct verdict *victims UNUSED)
{
	for (unsigned i = 0; i < COUNTS_TRIED; i++) {
		struct verdict verdict =
			sign_anywhere(study, subject, TIA41_ACCESS_ORIGINATION, PREMIUM_NUMBER);

		if (!verdict.was_doubted)
			break;
	}
}

static void
call_or_register(struct study *study, struct subject *subject, const struct verdict *victims)
{
	if (study_chance(study, 500))
		call(study, subject, victims);
	else
		sign_anywhere(study, subject, TIA41_ACCESS_REGISTRATION, "");
}

/* With the victim's COUNT as it is now, since COUNT updates can be overheard too. */
static struct air_access
recording(struct study *study, struct subject *subject)
{
	return handset_access(&subject->adversary, TIA41_ACCESS_UNSPECIFIED, "",
			      study_vlr(study, subject->place)->rand);
}

static void
replay_live(struct study *study, struct subject *subject, const struct verdict *victims UNUSED)
{
	struct air_access access = recording(study, subject);

	attempt(study, subject, subject->place, &access);
}

/* Half the time one ahead, as a clone's would be. */
static void
replay_recounted(struct study *study, struct subject *subject, const struct verdict *victims UNUSED)
{
	struct air_access access = recording(study, subject);
	uint32_t lead =
		study_chance(study, 500) ? 1 : 1 + study_draw(study, CAVE_COUNT_MODULUS - 1);

	access.count.value = (uint8_t)((access.count.value + lead) % CAVE_COUNT_MODULUS);
	attempt(study, subject, subject->place, &access);
}

/* Only in ways that leave AUTHR right. */
static void
replay_relabelled(struct study *study, struct subject *subject,
		  const struct verdict *victims UNUSED)
{
	static const enum tia41_access_type undialed[] = { TIA41_ACCESS_REGISTRATION,
							   TIA41_ACCESS_PAGE_RESPONSE,
							   TIA41_ACCESS_POWER_DOWN };
	struct air_access access = recording(study, subject);
	const char *dialed = subject->phone.last_access.dialed;
	enum tia41_access_type original = access.type;

	if (strlen(dialed) >= SIGNED_DIGITS) {
		access.type = TIA41_ACCESS_ORIGINATION;
		snprintf(access.dialed, sizeof(access.dialed), "0115399%.6s",
			 dialed + strlen(dialed) - SIGNED_DIGITS);
	} else {
		while (access.type == original)
			access.type = undialed[study_draw(study, ARRAY_LENGTH(undialed))];
	}
	attempt(study, subject, subject->place, &access);
}

/* A recording from the north meets another RAND. */
static void
replay_elsewhere(struct study *study, struct subject *subject, const struct verdict *victims UNUSED)
{
	struct air_access access = recording(study, subject);

	attempt(study, subject, subject->place == EAST ? WEST : EAST, &access);
}

/* Twice: by the second time the AC may have heard the recording after all. */
static void
replay_jammed(struct study *study, struct subject *subject, const struct verdict *victims)
{
	for (unsigned i = 0; i < 2 && victims->cause == CAUSE_JAMMED; i++) {
		struct air_access access = recording(study, subject);

		subject->recording_was_heard |=
			attempt(study, subject, subject->place, &access).ac_heard_access;
	}
}

static const struct {
	const char *name;
	unsigned kind;
	attack_function *attack;
} groups[GROUPS] = {
	[UNMOLESTED] = { "none", HONEST, NULL },
	[IDENTITY_CLONE] = { "MIN and ESN", COPIES_IDENTITY, call_or_register },
	[LIVE_REPLAYER] = { "replay, live", REPLAYS, replay_live },
	[COUNT_REPLAYER] = { "replay, other COUNT", REPLAYS, replay_recounted },
	[RELABELLING_REPLAYER] = { "replay, type or digits", REPLAYS, replay_relabelled },
	[DISTANT_REPLAYER] = { "replay, elsewhere", REPLAYS, replay_elsewhere },
	[JAMMING_REPLAYER] = { "replay, jamming", REPLAYS, replay_jammed },
	[PAGED_REPLAYER] = { "replay, calls paged *", REPLAYS, replay_live },
	[SSD_CLONE] = { "SSD clone", COPIES_SSD, call },
	[CAREFUL_CLONE] = { "careful clone", COPIES_SSD, call_carefully },
	[A_KEY_CLONE] = { "A-key clone", COPIES_A_KEY, call },
};

const char *
group_name(enum group group)
{
	return groups[group].name;
}

bool
group_replays(enum group group)
{
	return groups[group].kind == REPLAYS;
}

bool
group_has_ssd_only(enum group group)
{
	return groups[group].kind == COPIES_SSD;
}

/* Notes how old the copied SSD was when the handset left it. */
static void
watch_ssd(struct study *study, struct subject *subject)
{
	uint32_t now = study->rig->service.now;

	if (memcmp(&subject->last_ssd, &subject->phone.ssd, sizeof(subject->last_ssd)) == 0)
		return;
	if (subject->has_adversary && subject->copied_ssd_lasted == 0)
		subject->copied_ssd_lasted = now - subject->ssd_changed_at + 1;
	subject->last_ssd = subject->phone.ssd;
	subject->ssd_changed_at = now;
}

void
adversary_lie_in_wait(struct study *study, struct subject *subject)
{
	if (subject->group == JAMMING_REPLAYER && subject->has_adversary)
		subject->phone.is_jammed = study_chance(study, JAMMED);
}

void
adversary_attack(struct study *study, struct subject *subject, const struct verdict *victims)
{
	if (subject->group == UNMOLESTED)
		return;
	watch_ssd(study, subject);
	if (!subject->has_adversary) {
		if (!subject->was_served || study->rig->service.now - subject->ssd_changed_at < DAY)
			return;
		handset_clone(&subject->adversary, &subject->phone, groups[subject->group].kind,
			      &study->rig->world.random);
		subject->adversary.is_careful = subject->group == CAREFUL_CLONE;
		subject->has_adversary = true;
	}
	subject->recording_was_heard = victims->ac_heard_access;
	groups[subject->group].attack(study, subject, victims);
}

bool
adversary_is_cut_off(struct study *study, struct subject *subject)
{
	struct handset *clone = &subject->adversary;
	bool is_cut_off = subject->has_adversary &&
			  memcmp(&clone->ssd, &subject->phone.ssd, sizeof(clone->ssd)) != 0;

	for (unsigned i = 0; is_cut_off && i < RIG_VLRS * CAVE_COUNT_MODULUS; i++) {
		clone->count.value = (uint8_t)(i / RIG_VLRS);
		is_cut_off = !vlr_access(study_vlr(study, (enum place)(i % RIG_VLRS)), clone,
					 TIA41_ACCESS_ORIGINATION, PREMIUM_NUMBER)
				      .served;
		world_settle(&study->rig->world);
	}
	return is_cut_off;
}
