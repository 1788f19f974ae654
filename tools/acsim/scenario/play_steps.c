/* The steps in which something other than a handset's access happens. */
#include <strings.h>

#include "tools/acsim/network/otasp.h"
#include "tools/acsim/network/vlr.h"
#include "tools/acsim/scenario/scenario.h"

bool
step_reprovisions(struct scenario *scenario, const struct step *step)
{
	struct device *device;
	struct vlr *vlr;

	if (!scenario_parties(scenario, step, DEVICE_HANDSET, &device, &vlr))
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

	return scenario_check_link(scenario, vlr) &&
	       scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

static bool
play_aka(struct scenario *scenario, const struct step *step,
	 struct aka_verdict (*play)(struct vlr *vlr, struct card *card, struct aka *aka))
{
	struct device *device;
	struct vlr *vlr;

	if (!scenario_parties(scenario, step, DEVICE_CARD, &device, &vlr))
		return false;
	struct aka_verdict verdict = play(vlr, &device->card, scenario->aka);
	const struct fact facts[] = {
		{ "served", verdict.served },
		{ "refused", !verdict.served && !verdict.network_refused },
		{ "network-refused", verdict.network_refused },
		{ "resynchronised", verdict.resynchronised },
	};

	return scenario_check_link(scenario, vlr) &&
	       scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

bool
step_attaches(struct scenario *scenario, const struct step *step)
{
	if (scenario_find_mme(scenario, step->words[step->count - 1]) != NULL)
		return step_attaches_to_lte(scenario, step);
	return play_aka(scenario, step, card_attach);
}

bool
step_meets(struct scenario *scenario, const struct step *step)
{
	return play_aka(scenario, step, card_meet_impostor);
}

bool
step_skips(struct scenario *scenario, const struct step *step)
{
	struct device *device = scenario_device(scenario, step->words[0], DEVICE_CARD);
	uint64_t count;

	if (device == NULL || !scenario_number(scenario, step->words[2], UINT32_MAX, &count))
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
		if (strcmp(step->words[1], allowed[i]) != 0)
			continue;
		if (!scenario_order(scenario, allowed[i],
				    json_pack("{ss}", "id", device_id(device).text)))
			return false;
		/* An access in a visit goes to no AC, and so gives its directive no turn to arrive.
		 */
		if (device->scheme.visit_count > 0)
			world_settle(&scenario->world);
		return true;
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

	if (!scenario_number(scenario, step->words[1], 100, &percent))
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
step_is_reset(struct scenario *scenario, const struct step *step)
{
	struct device *device = scenario_device(scenario, step->words[0], DEVICE_HANDSET);

	if (device != NULL)
		device->handset.ssd = (struct ssd){ 0 };
	return device != NULL;
}

bool
step_restarts(struct scenario *scenario, const struct step *step)
{
	struct vlr *vlr = scenario_vlr(scenario, step->words[0]);

	if (vlr == NULL)
		return false;
	visits_end_at(vlr, NULL);
	vlr_restart(vlr, step_has(step, "announcing"));
	return scenario_check_link(scenario, vlr);
}

bool
step_settle(struct scenario *scenario, const struct step *step UNUSED)
{
	world_settle(&scenario->world);
	for (size_t i = 0; i < scenario->mme_count; i++)
		mme_serve(&scenario->mmes[i]);
	return true;
}
