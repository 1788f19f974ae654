/* The steps in which a handset, or an impostor, makes an access. */
#include "tools/acsim/network/vlr.h"
#include "tools/acsim/scenario/scenario.h"

static const struct {
	const char *word;
	enum tia41_access_type type;
} types[] = {
	{ "registration", TIA41_ACCESS_REGISTRATION },
	{ "origination", TIA41_ACCESS_ORIGINATION },
	{ "page-response", TIA41_ACCESS_PAGE_RESPONSE },
	{ "flash", TIA41_ACCESS_FLASH },
	{ "power-down", TIA41_ACCESS_POWER_DOWN },
};

static bool
judge_access(struct scenario *scenario, const struct step *step, const struct vlr *vlr,
	     struct verdict verdict)
{
	const struct fact facts[] = {
		{ "served", verdict.served },
		{ "refused", verdict.denied },
		{ "lost", !verdict.served && !verdict.denied },
		{ "locally", verdict.was_local },
		{ "challenged", verdict.challenged },
		{ "ssd-updated", verdict.ssd_updated },
		{ "keys", verdict.has_keys },
		{ "covered", verdict.was_covered },
	};

	return scenario_check_link(scenario, vlr) &&
	       scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

static bool
check_number(struct scenario *scenario, const char *number)
{
	return (number[strspn(number, "0123456789*#")] == '\0' &&
		strlen(number) < MEMBER_SIZE(struct air_access, dialed)) ||
	       FAIL(scenario->problem, "a number is up to 23 of the keys 0 to 9, * and #");
}

static bool
play_access(struct scenario *scenario, const struct step *step, enum tia41_access_type type,
	    const char *dialed)
{
	struct device *device;
	struct vlr *vlr;

	return check_number(scenario, dialed) &&
	       scenario_parties(scenario, step, DEVICE_HANDSET, &device, &vlr) &&
	       judge_access(scenario, step, vlr, vlr_access(vlr, &device->handset, type, dialed));
}

bool
step_registers(struct scenario *scenario, const struct step *step)
{
	return play_access(scenario, step, TIA41_ACCESS_REGISTRATION, "");
}

bool
step_calls(struct scenario *scenario, const struct step *step)
{
	return play_access(scenario, step, TIA41_ACCESS_ORIGINATION, step->words[2]);
}

bool
step_answers(struct scenario *scenario, const struct step *step)
{
	return play_access(scenario, step, TIA41_ACCESS_PAGE_RESPONSE, "");
}

/* Puts in the number after "dialing", if the step has one. */
static bool
read_dialing(struct scenario *scenario, const struct step *step, struct air_access *access)
{
	const char *number = step_value(step, "dialing");

	if (number == NULL)
		return true;
	snprintf(access->dialed, sizeof(access->dialed), "%s", number);
	return check_number(scenario, number);
}

bool
step_flashes(struct scenario *scenario, const struct step *step)
{
	struct air_access access = { .type = TIA41_ACCESS_FLASH, .is_unsigned = true };
	struct device *device;
	struct vlr *vlr;

	if (!read_dialing(scenario, step, &access))
		return false;
	if (!step_has(step, "unsigned"))
		return play_access(scenario, step, access.type, access.dialed);
	return scenario_parties(scenario, step, DEVICE_HANDSET, &device, &vlr) &&
	       judge_access(scenario, step, vlr, vlr_hear(vlr, &device->handset, &access));
}

bool
step_powers_down(struct scenario *scenario, const struct step *step)
{
	struct device *device;
	struct vlr *vlr;

	if (strcmp(step->words[2], "signed") == 0)
		return play_access(scenario, step, TIA41_ACCESS_POWER_DOWN, "");
	if (!scenario_parties(scenario, step, DEVICE_HANDSET, &device, &vlr))
		return false;
	vlr_power_down(vlr, &device->handset);
	return scenario_check_link(scenario, vlr);
}

static bool
read_type(struct scenario *scenario, const char *word, struct air_access *access)
{
	for (size_t i = 0; i < ARRAY_LENGTH(types); i++) {
		if (strcmp(word, types[i].word) == 0) {
			access_set_type(access, types[i].type);
			return true;
		}
	}
	return FAIL(scenario->problem,
		    "a type is registration, origination, page-response, flash or power-down");
}

bool
step_replays(struct scenario *scenario, const struct step *step)
{
	const char *type = step_value(step, "as"), *ahead = step_value(step, "ahead");
	struct device *device;
	struct vlr *vlr;
	uint64_t lead = 0;

	if (!scenario_parties(scenario, step, DEVICE_HANDSET, &device, &vlr))
		return false;
	struct handset *recording = &device->handset;

	if (recording->kind != REPLAYS)
		return FAIL(scenario->problem, "only a clone with a recording replays");
	if (recording->victim->last_access.type == 0)
		return FAIL(scenario->problem, "%s has signed no access yet",
			    recording->victim->name);
	struct air_access access =
		handset_access(recording, TIA41_ACCESS_UNSPECIFIED, "", vlr->rand);

	if ((type != NULL && !read_type(scenario, type, &access)) ||
	    (ahead != NULL && !scenario_number(scenario, ahead, CAVE_COUNT_MODULUS - 1, &lead)) ||
	    !read_dialing(scenario, step, &access))
		return false;
	access.count.value = (uint8_t)((access.count.value + lead) % CAVE_COUNT_MODULUS);
	return judge_access(scenario, step, vlr, vlr_hear(vlr, recording, &access));
}

bool
step_is_jammed(struct scenario *scenario, const struct step *step)
{
	struct device *device = scenario_device(scenario, step->words[0], DEVICE_HANDSET);

	if (device != NULL)
		device->handset.is_jammed = true;
	return device != NULL;
}
