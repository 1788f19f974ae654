/* The steps that are about LTE. */
#include "tools/acsim/scenario/scenario.h"

_Static_assert(MME_MAX_VISITORS >= MAX_DEVICES, "an MME has room for every card");

struct mme *
scenario_find_mme(struct scenario *scenario, const char *name)
{
	for (size_t i = 0; i < scenario->mme_count; i++) {
		if (strcmp(scenario->mmes[i].station.name, name) == 0)
			return &scenario->mmes[i];
	}
	return NULL;
}

void
scenario_close_mmes(struct scenario *scenario, bool has_deleted)
{
	for (struct mme *mme = scenario->mmes; mme < scenario->mmes + scenario->mme_count; mme++) {
		for (size_t i = 0; has_deleted && i < mme->visitor_count; i++)
			mme_await_cancellation(mme, mme->visitors[i].imsi);
		stream_close(mme->stream);
	}
}

static bool
read_plmn(struct scenario *scenario, const char *word, struct plmn *plmn)
{
	return (word != NULL && plmn_parse(word, plmn)) ||
	       FAIL(scenario->problem, "a PLMN is like 001-01 or 310-410");
}

bool
step_mme(struct scenario *scenario, const struct step *step)
{
	const char *name = step->words[1];

	if (scenario->mme_count == MAX_MMES || strlen(name) > NAME_MAX_LENGTH ||
	    scenario_find_mme(scenario, name) != NULL)
		return FAIL(scenario->problem,
			    "there can be %d MMEs, with different names of up to %d characters",
			    MAX_MMES, NAME_MAX_LENGTH);
	struct mme *mme = &scenario->mmes[scenario->mme_count++];

	mme->station.world = &scenario->world;
	memcpy(mme->station.name, name, strlen(name));
	if (!read_plmn(scenario, step_value(step, "plmn"), &mme->client.plmn))
		return false;
	mme->stream = scenario_connect(scenario, step, "diameter");
	return mme->stream != NULL && s6a_greet(&mme->client, name, mme->stream, scenario->problem);
}

/* The card that the step begins with, and the MME that it ends with. */
static bool
find_parties(struct scenario *scenario, const struct step *step, struct device **device,
	     struct mme **mme)
{
	const char *name = step->words[step->count - 1];

	*device = scenario_device(scenario, step->words[0], DEVICE_CARD);
	*mme = scenario_find_mme(scenario, name);
	if (*device != NULL && *mme == NULL)
		problem_set(scenario->problem, "there is no MME named '%s'", name);
	return *device != NULL && *mme != NULL;
}

static bool
check_link(struct scenario *scenario, const struct mme *mme)
{
	return !mme->stream->is_broken ||
	       FAIL(scenario->problem, "acd closed the connection of %s", mme->station.name);
}

static bool
judge(struct scenario *scenario, const struct step *step, struct lte_verdict verdict)
{
	const struct fact facts[] = {
		{ "served", verdict.served },
		{ "refused", verdict.refused },
		{ "network-refused", verdict.network_refused },
		{ "lost", !verdict.served && !verdict.refused && !verdict.network_refused },
		{ "resynchronised", verdict.resynchronised },
		{ "keys", verdict.has_keys },
	};

	return scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

bool
step_attaches_to_lte(struct scenario *scenario, const struct step *step)
{
	struct device *device;
	struct mme *mme;

	if (!find_parties(scenario, step, &device, &mme))
		return false;
	struct lte_verdict verdict = mme_attach(mme, &device->card, scenario->aka);

	return check_link(scenario, mme) && judge(scenario, step, verdict);
}

bool
step_is_cancelled(struct scenario *scenario, const struct step *step)
{
	struct device *device;
	struct mme *mme;

	if (!find_parties(scenario, step, &device, &mme))
		return false;
	world_focus(&mme->station, device->card.name);
	enum mme_standing standing = mme_await_cancellation(mme, device->card.imsi);
	const struct fact facts[] = {
		{ "moved", standing == MME_MOVED },
		{ "withdrawn", standing == MME_WITHDRAWN },
		{ "attached", standing == MME_ATTACHED },
	};

	return check_link(scenario, mme) &&
	       scenario_judge(scenario, step, facts, ARRAY_LENGTH(facts));
}

bool
step_is_lured(struct scenario *scenario, const struct step *step)
{
	struct device *device;
	struct vlr *vlr;
	struct plmn plmn;

	if (!scenario_parties(scenario, step, DEVICE_CARD, &device, &vlr) ||
	    !read_plmn(scenario, step_value(step, "to"), &plmn))
		return false;
	struct lte_verdict verdict = vlr_pose_as_mme(vlr, plmn, &device->card, scenario->aka);

	return scenario_check_link(scenario, vlr) && judge(scenario, step, verdict);
}
