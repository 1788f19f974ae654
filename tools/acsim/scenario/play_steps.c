/* The steps in which something happens. */
#include <strings.h>

#include "tools/acsim/network/otasp.h"
#include "tools/acsim/network/vlr.h"
#include "tools/acsim/scenario/scenario.h"

/* The device that the step begins with, and the VLR after "at". */
static bool
find_parties(struct scenario *scenario, const struct step *step, unsigned type,
	     struct device **device, struct vlr **vlr)
{
	*device = scenario_device(scenario, step->words[0], type);
	*vlr = *device != NULL ? scenario_vlr(scenario, step->words[step->count - 1]) : NULL;
	return *vlr != NULL;
}

static bool
check_link(struct scenario *scenario, const struct vlr *vlr)
{
	const struct stream *stream = vlr->link;

	return stream == NULL || !stream->is_broken ||
	       FAIL(scenario->problem, "acd closed the connection of %s; does it match a peer?",
		    vlr->name);
}

static bool
play_access(struct scenario *scenario, const struct step *step, enum tia41_access_type type,
	    const char *dialed)
{
	struct device *device;
	struct vlr *vlr;

	if (!find_parties(scenario, step, DEVICE_HANDSET, &device, &vlr))
		return false;
	struct verdict verdict = vlr_access(vlr, &device->handset, type, dialed);
	const struct fact facts[] = {
		{ "served", verdict.served },
		{ "refused", verdict.denied },
		{ "lost", !verdict.served && !verdict.denied },
		{ "locally", verdict.was_local },
		{ "challenged", verdict.challenged },
		{ "ssd-updated", verdict.ssd_updated },
		{ "keys", verdict.has_keys },
	};

	return check_link(scenario, vlr) &&
	       scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

bool
step_registers(struct scenario *scenario, const struct step *step)
{
	return play_access(scenario, step, TIA41_ACCESS_REGISTRATION, "");
}

bool
step_calls(struct scenario *scenario, const struct step *step)
{
	const char *number = step->words[2];

	if (number[strspn(number, "0123456789*#")] != '\0' ||
	    strlen(number) >= MEMBER_SIZE(struct air_access, dialed))
		return FAIL(scenario->problem, "a number is up to 23 of the keys 0 to 9, * and #");
	return play_access(scenario, step, TIA41_ACCESS_ORIGINATION, number);
}

bool
step_answers(struct scenario *scenario, const struct step *step)
{
	return play_access(scenario, step, TIA41_ACCESS_PAGE_RESPONSE, "");
}

bool
step_powers_down(struct scenario *scenario, const struct step *step)
{
	struct device *device;
	struct vlr *vlr;

	if (!find_parties(scenario, step, DEVICE_HANDSET, &device, &vlr))
		return false;
	vlr_power_down(vlr, &device->handset);
	return check_link(scenario, vlr);
}

bool
step_reprovisions(struct scenario *scenario, const struct step *step)
{
	struct device *device;
	struct vlr *vlr;

	if (!find_parties(scenario, step, DEVICE_HANDSET, &device, &vlr))
		return false;
	struct otasp_verdict verdict = otasp_play(
		vlr, &device->handset, step_has(step, "legacy") ? OTASP_LEGACY_512 : OTASP_1024,
		!step_has(step, "uncommitted"));
	const struct fact facts[] = {
		{ "refused", !verdict.keyed },
		{ "validated", verdict.validated },
		{ "keyed", verdict.keyed },
		{ "committed", verdict.committed },
	};

	return check_link(scenario, vlr) &&
	       scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

static bool
play_aka(struct scenario *scenario, const struct step *step,
	 struct aka_verdict (*play)(struct vlr *vlr, struct card *card, struct aka *aka))
{
	struct device *device;
	struct vlr *vlr;

	if (!find_parties(scenario, step, DEVICE_CARD, &device, &vlr))
		return false;
	struct aka_verdict verdict = play(vlr, &device->card, scenario->aka);
	const struct fact facts[] = {
		{ "served", verdict.served },
		{ "refused", !verdict.served && !verdict.network_refused },
		{ "network-refused", verdict.network_refused },
		{ "resynchronised", verdict.resynchronised },
	};

	return check_link(scenario, vlr) &&
	       scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

bool
step_attaches(struct scenario *scenario, const struct step *step)
{
	return play_aka(scenario, step, card_attach);
}

bool
step_meets(struct scenario *scenario, const struct step *step)
{
	return play_aka(scenario, step, card_meet_impostor);
}

static bool
read_number(struct scenario *scenario, const char *word, uint64_t most, uint64_t *number)
{
	return (number_parse(word, strlen(word), 10, number) && *number <= most) ||
	       FAIL(scenario->problem, "'%s' is not a number from 0 to %llu", word,
		    (unsigned long long)most);
}

bool
step_skips(struct scenario *scenario, const struct step *step)
{
	struct device *device = scenario_device(scenario, step->words[0], DEVICE_CARD);
	uint64_t count;

	if (device == NULL || !read_number(scenario, step->words[2], UINT32_MAX, &count))
		return false;
	for (size_t ind = 0; ind < AKA_IND_COUNT; ind++)
		device->card.memory.seq[ind] += count;
	return true;
}

bool
step_acctl(struct scenario *scenario, const struct step *step)
{
	static const char *const allowed[] = { "ssd-update",   "ssd-withdraw", "challenge",
					       "count-update", "bar",          "unbar",
					       "otasp-open" };
	const struct device *device = scenario_device(scenario, step->words[2], ANY_DEVICE);

	for (size_t i = 0; device != NULL && i < ARRAY_LENGTH(allowed); i++) {
		if (strcmp(step->words[1], allowed[i]) == 0)
			return scenario_order(scenario, allowed[i],
					      json_pack("{ss}", "id", device_id(device).text));
	}
	return device != NULL &&
	       FAIL(scenario->problem, "acsim(1) lists the commands that a scenario can give");
}

bool
step_check(struct scenario *scenario, const struct step *step)
{
	const struct device *device = scenario_device(scenario, step->words[1], ANY_DEVICE);
	json_t *shown = device != NULL
				? scenario_ask(scenario, "show",
					       json_pack("{ss}", "id", device_id(device).text))
				: NULL;

	if (shown == NULL)
		return false;
	bool is_barred = json_text(shown, "bar_reason") != NULL;
	const struct fact facts[] = {
		{ "active", !is_barred },
		{ "barred", is_barred },
		{ "update-due", json_flag(shown, "ssd_update_due") },
		{ "shared", json_text(shown, "ssd_shared_with") != NULL },
	};

	json_decref(shown);
	return scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

bool
step_lose(struct scenario *scenario, const struct step *step)
{
	for (enum tia41_operation operation = 1; operation <= UINT8_MAX; operation++) {
		if (strcasecmp(step->words[1], tia41_operation_abbreviation(operation)) == 0) {
			scenario->world.lose_next = operation;
			return true;
		}
	}
	return FAIL(scenario->problem, "'%s' is no operation; one is ASREPORT", step->words[1]);
}

bool
step_loss(struct scenario *scenario, const struct step *step)
{
	uint64_t percent;

	if (!read_number(scenario, step->words[1], 100, &percent))
		return false;
	scenario->world.loss = (uint32_t)percent * 10;
	return true;
}

bool
step_new_rand(struct scenario *scenario, const struct step *step)
{
	struct vlr *vlr = scenario_vlr(scenario, step->words[1]);
	const struct vlr *model = step_value(step, "as") != NULL
					  ? scenario_vlr(scenario, step_value(step, "as"))
					  : vlr;

	if (vlr == NULL || model == NULL)
		return false;
	vlr->rand = model != vlr ? model->rand : random_u32(&scenario->world.random);
	return true;
}

bool
step_settle(struct scenario *scenario, const struct step *step UNUSED)
{
	world_settle(&scenario->world);
	return true;
}
