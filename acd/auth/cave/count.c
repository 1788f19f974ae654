#include "acd/auth/cave/count.h"

#include <stdlib.h>

#include "acd/auth/cave/ssd.h"

void
count_settle(struct cave_state *cave, struct count count)
{
	if (count.value != cave->count.value)
		cave->count_update_peer = 0;
	cave->count = count;
	cave->count_unsure = false;
	cave->count_owed_by = 0;
}

bool
count_fits(const struct cave_state *cave, struct count theirs)
{
	int drift = count_drift(cave->count, theirs);

	return drift == 0 || (drift == 1 && cave->count_update_peer != 0);
}

enum action
count_judge_mismatch(struct decision *d, struct terms *terms)
{
	/* What a passed challenge shows, by the action that the policy has for the mismatch. */
	static const uint8_t shown[] = {
		[ACTION_CHALLENGE] = SHOWS_STRIKE,
		[ACTION_UPDATE_SSD] = SHOWS_STRIKE | SHOWS_SUSPECT_SSD,
	};
	struct cave_state *cave = &d->subscriber->cave;
	const struct policy *policy = d->policy;
	struct count theirs = d->request->count;
	bool is_near = (uint32_t)abs(count_drift(cave->count, theirs)) <= policy->count_tolerance;
	enum action action = is_near ? policy->count_near_action : policy->count_far_action;

	if (cave->count_unsure && action != ACTION_ALLOW)
		action = ACTION_CHALLENGE;
	note(d, RULE_COUNT_MISMATCH, "COUNT %u, expected %u%s%s", theirs.value, cave->count.value,
	     cave->count_unsure ? ", unsure" : "", monitor_remark(d, action));
	action = unless_monitoring(d, action);
	if (action == ACTION_CHALLENGE || action == ACTION_UPDATE_SSD) {
		cave->watches |= WATCH_FOR_COUNT;
		terms->on_count = COUNT_ADOPTED;
		terms->count = theirs;
		terms->shows |= cave->count_unsure ? 0 : shown[action];
	}
	return action;
}

bool
count_is_watched(const struct decision *d)
{
	const struct cave_state *cave = &d->subscriber->cave;

	return (cave->watches & WATCH_FOR_COUNT) != 0 ||
	       tally_reached(d, &cave->silences, &d->policy->count_probe);
}

void
count_saw_refusal(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;
	const struct threshold *probe = &d->policy->count_probe;

	if ((cave->watches & WATCH_FOR_COUNT) == 0 || !peer_is_visited(d))
		return;
	bool was_reached = tally_reached(d, &cave->silences, probe);

	if (tally_add(d, &cave->silences, probe) && !was_reached)
		note(d, RULE_COUNT_PROBING, "%u challenges not passed within %u s", probe->limit,
		     probe->window);
	if (cave->ssd_holder == d->peer->id)
		ssd_reclaim(cave);
}

void
count_conclude(struct cave_state *cave, struct terms terms)
{
	if (terms.on_count == COUNT_KEPT)
		return;
	count_settle(cave, terms.count);
	cave->count_update_peer = 0;
	cave->count_unsure = terms.on_count == COUNT_GUESSED;
}

void
count_order_update(struct decision *d)
{
	d->subscriber->cave.count_update_peer = d->peer->id;
	d->subscriber->cave.count_ordered_at = d->now;
	TIA41_PUT(d->answer, update_count, TIA41_UPDATE_COUNT_NOW);
}

void
count_conclude_update(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;

	if (cave->count_update_peer != d->peer->id) {
		note(d, RULE_UNSOLICITED, "a COUNT update that is not outstanding");
		return;
	}
	cave->count = count_next(cave->count);
	cave->count_update_peer = 0;
}
