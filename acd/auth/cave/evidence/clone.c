#include "acd/auth/cave/evidence/clone.h"

#include "acd/auth/cave/ssd.h"

bool
clone_on_probation(const struct decision *d)
{
	return happened_within(d, d->subscriber->cave.probation_since, d->policy->clone.window);
}

static void
begin_probation(struct decision *d)
{
	d->subscriber->cave.probation_since = d->now;
	ssd_reclaim(&d->subscriber->cave);
}

static void
strike(struct decision *d, struct terms terms)
{
	struct cave_state *cave = &d->subscriber->cave;
	const struct threshold *threshold = &d->policy->strike;
	/* The configuration accepts "bar" here, but that takes proof. */
	enum action action = threshold->action == ACTION_ALLOW ? ACTION_ALLOW : ACTION_UPDATE_SSD;

	if (terms.on_count == COUNT_ADOPTED)
		note(d, RULE_STRIKE, "passed a challenge with COUNT %u, expected %u",
		     terms.count.value, cave->count.value);
	else
		note(d, RULE_STRIKE, "passed a challenge after impossible travel");
	if (!tally_add(d, &cave->strikes, threshold))
		return;
	note(d, RULE_CLONE_SUSPECTED, "%u strikes within %u s%s", threshold->limit,
	     threshold->window, monitor_remark(d, action));
	cave->strikes = (struct tally){ 0 };
	if (unless_monitoring(d, action) == ACTION_ALLOW)
		return;
	begin_probation(d);
	ssd_suspect(cave);
}

/*
 * One device has the current SSD and another the previous. If both SSDs were made under suspicion
 * and kept at home, there was nowhere to copy them from: both devices have the A-key.
 */
static void
fork_proven(struct decision *d)
{
	struct cave_state *cave = &d->subscriber->cave;
	const struct threshold *threshold = &d->policy->clone;
	bool shows_a_key = cave->current.is_private && cave->previous.is_private;
	enum action action = unless_monitoring(d, threshold->action);

	ssd_advance(cave, SSD_FORK_PROVEN, d->peer->id);
	begin_probation(d);
	note(d, RULE_FORK, "%s previous SSD here, and the current one at",
	     shows_a_key ? "a never shared" : "the");
	note_other_peer(d, cave->confirmed_by);
	if (!shows_a_key || !tally_add(d, &cave->forks, threshold))
		return;
	note(d, RULE_CLONE_CONFIRMED, "%u forks within %u s%s; the last between here and",
	     threshold->limit, threshold->window, monitor_remark(d, threshold->action));
	note_other_peer(d, cave->confirmed_by);
	if (action != ACTION_ALLOW)
		ssd_suspect(cave);
	if (action == ACTION_BAR)
		d->subscriber->bar = BAR_AS_CLONE;
}

void
clone_conclude(struct decision *d, struct terms terms)
{
	struct cave_state *cave = &d->subscriber->cave;

	if ((terms.shows & SHOWS_STRIKE) != 0)
		strike(d, terms);
	if ((terms.shows & SHOWS_SUSPECT_SSD) != 0 && !ssd_is_suspect(cave)) {
		note(d, RULE_CLONE_SUSPECTED, "the key is right, but the access was far off");
		ssd_suspect(cave);
	}
	if (terms.shows == SHOWS_FORK && cave->ssd_state == SSD_CONFIRMED)
		fork_proven(d);
}

void
clone_forgive(struct cave_state *cave)
{
	cave->strikes = cave->forks = cave->silences = (struct tally){ 0 };
	cave->probation_since = 0;
}
