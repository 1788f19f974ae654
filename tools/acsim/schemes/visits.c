/* A card's visits: one for each join, each at one VLR. */
#include "common/clock.h"
#include "tools/acsim/scenario/scenario.h"

struct visit *
visit_find(struct scheme_memory *memory, const struct vlr *vlr, size_t skipped)
{
	for (struct visit *visit = memory->visits; visit < memory->visits + memory->visit_count;
	     visit++) {
		if ((vlr == NULL || visit->vlr == vlr) && skipped-- == 0)
			return visit;
	}
	return NULL;
}

/* False if it had none there that was open. */
static bool
end_visit(struct scheme_memory *memory, const struct vlr *vlr)
{
	struct visit *visit = visit_find(memory, vlr, 0);
	bool was_open = visit != NULL && !visit->has_ended;

	if (was_open)
		visit->has_ended = true;
	return was_open;
}

void
visit_keep(struct scheme_memory *memory, const struct visit *visit)
{
	end_visit(memory, visit->vlr);
	memory->visit_count += memory->visit_count < MAX_VISITS;
	memmove(&memory->visits[1], &memory->visits[0], (memory->visit_count - 1) * sizeof(*visit));
	memory->visits[0] = *visit;
}

bool
visits_end_at(struct vlr *vlr, const struct imsi *imsi)
{
	struct scenario *scenario = CONTAINER_OF(vlr->world, struct scenario, world);
	bool has_ended_any = false;

	for (struct device *device = scenario->devices;
	     device < scenario->devices + scenario->device_count; device++) {
		if (device->type == DEVICE_CARD &&
		    (imsi == NULL || imsi_equal(*imsi, device->card.imsi)))
			has_ended_any |= end_visit(&device->scheme, vlr);
	}
	return has_ended_any;
}

bool
step_waits(struct scenario *scenario, const struct step *step)
{
	struct device *device = scenario_device(scenario, step->words[0], DEVICE_CARD);
	uint32_t seconds;

	if (device == NULL)
		return false;
	if (!duration_parse(step->words[2], &seconds))
		return FAIL(scenario->problem, "a time follows 'waits', like 90m or 25h");
	for (size_t i = 0; i < device->scheme.visit_count; i++)
		device->scheme.visits[i].waited += seconds * UINT64_C(1000);
	return true;
}
