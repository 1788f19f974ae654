#include "acd/auth/cave/fraud.h"

#include <math.h>
#include <stdlib.h>

#include "acd/auth/cave/ssd.h"
#include "common/containers/hash.h"

#define EARTH_RADIUS_KM 6371.0
#define UNITS_PER_DEGREE 10000.0
#define SOUTHERN_EDGE 91.0
#define WESTERN_EDGE 181.0

static enum action
firmer(enum action a, enum action b)
{
	return a > b ? a : b;
}

/* For the rules that monitor mode watches without acting. */
static enum action
unless_monitoring(const struct decision *d, enum action action)
{
	return d->policy->mode == MODE_MONITOR ? ACTION_ALLOW : action;
}

/* To follow the evidence of those rules. */
static const char *
monitor_remark(const struct decision *d, enum action action)
{
	static const char *const remarks[] = {
		[ACTION_ALLOW] = "",
		[ACTION_CHALLENGE] = "; monitor mode: would challenge",
		[ACTION_UPDATE_SSD] = "; monitor mode: would challenge and update the SSD",
		[ACTION_DENY] = "; monitor mode: would deny",
		[ACTION_BAR] = "; monitor mode: would bar",
	};

	return d->policy->mode == MODE_MONITOR ? remarks[action] : "";
}

bool
fraud_is_guessing(const struct decision *d)
{
	return tally_reached(d, &d->subscriber->activity.wrong_authrs, &d->policy->guess);
}

static enum action
doubt_guessing(struct decision *d)
{
	const struct threshold *guess = &d->policy->guess;

	if (!fraud_is_guessing(d))
		return ACTION_ALLOW;
	note(d, RULE_GUESSING, "%u wrong AUTHRs within %u s", guess->limit, guess->window);
	return guess->action;
}

static uint32_t
fingerprint(const struct tia41_set *access)
{
	return (uint32_t)hash_number((uint64_t)access->rand << 32 | access->authr.value) | 1;
}

static enum action
doubt_replay(struct decision *d)
{
	const struct activity *activity = &d->subscriber->activity;
	const struct cave_state *cave = &d->subscriber->cave;
	uint32_t this_access = fingerprint(d->request);

	if (!cave->has_pending && happened_within(d, cave->ssd_set_at, d->policy->replay_window) &&
	    filter_may_have(cave->signed_randbs, d->request->rand)) {
		note(d, RULE_REPLAY, "the AC itself signed this RAND, as a RANDBS");
		return d->policy->replay_action;
	}
	for (size_t i = 0; i < RECENT_ACCESSES; i++) {
		struct mscid seen_at = { activity->recent_mscids[i] };

		if (activity->recent_fingerprints[i] != this_access ||
		    !happened_within(d, activity->recent_times[i], d->policy->replay_window) ||
		    (seen_at.value == d->request->mscid.value && !d->policy->replay_same_msc))
			continue;
		note(d, RULE_REPLAY, "the same RAND and AUTHR were seen at MSCID %s, %u s before",
		     mscid_format(seen_at).text, seconds_since(d, activity->recent_times[i]));
		return d->policy->replay_action;
	}
	return ACTION_ALLOW;
}

struct position
position_from_degrees(double latitude, double longitude)
{
	return (struct position){ (uint32_t)lround((latitude + SOUTHERN_EDGE) * UNITS_PER_DEGREE),
				  (uint32_t)lround((longitude + WESTERN_EDGE) * UNITS_PER_DEGREE) };
}

static double
radians(uint32_t units, double edge)
{
	return (units / UNITS_PER_DEGREE - edge) * M_PI / 180;
}

/* Along the great circle; 0 if either end is unknown. */
static double
kilometres_between(struct position a, struct position b)
{
	if (a.north == 0 || b.north == 0 || (a.north == b.north && a.east == b.east))
		return 0;
	double from = radians(a.north, SOUTHERN_EDGE), to = radians(b.north, SOUTHERN_EDGE);
	double across = radians(a.east, WESTERN_EDGE) - radians(b.east, WESTERN_EDGE);
	double haversine =
		pow(sin((to - from) / 2), 2) + cos(from) * cos(to) * pow(sin(across / 2), 2);

	return 2 * EARTH_RADIUS_KM * asin(sqrt(fmin(haversine, 1)));
}

static enum action
doubt_travel(struct decision *d)
{
	const struct activity *activity = &d->subscriber->activity;
	const struct policy *policy = d->policy;
	double distance = kilometres_between(activity->proven_position, d->peer->position);
	uint32_t elapsed = seconds_since(d, activity->proven_at);

	if (distance <= policy->travel_slack + policy->travel_speed * (elapsed / 3600.0))
		return ACTION_ALLOW;
	note(d, RULE_TRAVEL, "%.0f km in %u s%s", distance, elapsed,
	     monitor_remark(d, policy->travel_action));
	return unless_monitoring(d, policy->travel_action);
}

static enum action
doubt_randc(struct decision *d)
{
	if (!d->subscriber->cave.randc_watch)
		return ACTION_ALLOW;
	note(d, RULE_RANDC_REPEATED, "no challenge has been passed since%s",
	     monitor_remark(d, d->policy->randc.action));
	return unless_monitoring(d, d->policy->randc.action);
}

static enum action
doubt_access_type(struct decision *d)
{
	unsigned type = d->request->access_type;

	if (type >= 32 || (d->policy->challenge_access_types >> type & 1) == 0)
		return ACTION_ALLOW;
	note(d, RULE_LISTED_ACCESS, "SystemAccessType %u", type);
	return ACTION_CHALLENGE;
}

enum action
fraud_doubts(struct decision *d)
{
	enum action action = doubt_guessing(d);

	action = firmer(action, doubt_replay(d));
	action = firmer(action, doubt_travel(d));
	action = firmer(action, doubt_randc(d));
	return firmer(action, doubt_access_type(d));
}

static void
remember_place(struct decision *d)
{
	d->subscriber->activity.proven_at = d->now;
	d->subscriber->activity.proven_position = d->peer->position;
}

void
fraud_saw_access(struct decision *d)
{
	struct activity *activity = &d->subscriber->activity;
	uint32_t this_access = fingerprint(d->request);
	size_t slot = 0;

	for (size_t i = 0; i < RECENT_ACCESSES; i++) {
		if (activity->recent_fingerprints[i] == this_access) {
			slot = i;
			break;
		}
		if (activity->recent_times[i] < activity->recent_times[slot])
			slot = i;
	}
	activity->recent_fingerprints[slot] = this_access;
	activity->recent_mscids[slot] = d->request->mscid.value;
	activity->recent_times[slot] = d->now;
	remember_place(d);
}

void
fraud_saw_proof(struct decision *d, struct mscid mscid)
{
	struct activity *activity = &d->subscriber->activity;

	/* From now on it is a copy of those accesses anywhere else that is in doubt. */
	for (size_t i = 0; i < RECENT_ACCESSES; i++) {
		if (activity->recent_times[i] != 0)
			activity->recent_mscids[i] = mscid.value;
	}
	d->subscriber->cave.randc_watch = false;
	remember_place(d);
}

void
fraud_count_randc_mismatch(struct decision *d)
{
	const struct threshold *randc = &d->policy->randc;

	note(d, RULE_RANDC_MISMATCH, "at MSCID %s", mscid_format(d->request->mscid).text);
	if (!tally_add(d, &d->subscriber->activity.randc_mismatches, randc))
		return;
	note(d, RULE_RANDC_REPEATED, "%u mismatches within %u s%s", randc->limit, randc->window,
	     monitor_remark(d, randc->action));
	if (unless_monitoring(d, randc->action) != ACTION_ALLOW)
		d->subscriber->cave.randc_watch = true;
}

enum action
fraud_judge_count(struct decision *d, struct count ours, struct count theirs)
{
	const struct policy *policy = d->policy;
	bool near = (uint32_t)abs(count_drift(ours, theirs)) <= policy->count_tolerance;
	enum action action = near ? policy->count_near_action : policy->count_far_action;

	if (d->subscriber->cave.count_unsure && action != ACTION_ALLOW)
		action = ACTION_CHALLENGE;
	note(d, RULE_COUNT_MISMATCH, "COUNT %u, expected %u%s", theirs.value, ours.value,
	     monitor_remark(d, action));
	return unless_monitoring(d, action);
}

bool
fraud_on_probation(const struct decision *d)
{
	return happened_within(d, d->subscriber->cave.probation_since, d->policy->clone.window);
}

void
fraud_strike(struct decision *d, struct count ours, struct count theirs)
{
	struct cave_state *cave = &d->subscriber->cave;
	bool again = fraud_on_probation(d);
	const struct threshold *threshold = again ? &d->policy->clone : &d->policy->strike;

	note(d, RULE_STRIKE, "passed a challenge with COUNT %u, expected %u", theirs.value,
	     ours.value);
	if (!tally_add(d, &cave->strikes, threshold))
		return;
	note(d, again ? RULE_CLONE_CONFIRMED : RULE_CLONE_SUSPECTED, "%u strikes within %u s%s",
	     threshold->limit, threshold->window, monitor_remark(d, threshold->action));
	cave->strikes = (struct tally){ 0 };

	enum action action = unless_monitoring(d, threshold->action);

	if (action == ACTION_ALLOW)
		return;
	ssd_suspect(cave);
	cave->probation_since = d->now;
	if (action == ACTION_BAR)
		d->subscriber->bar = BAR_AS_CLONE;
}
