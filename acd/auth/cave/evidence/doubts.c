#include "acd/auth/cave/evidence/doubts.h"

#include <math.h>

#include "acd/auth/cave/count.h"
#include "acd/auth/cave/ssd.h"

/* In each guess_window. With the default, trying every AUTHR then takes six weeks. */
#define MOST_GUESSES_ANSWERED 256

#define EARTH_RADIUS_KM 6371.0
#define UNITS_PER_DEGREE 10000.0
#define SOUTHERN_EDGE 91.0
#define WESTERN_EDGE 181.0

bool
doubts_guessing(const struct decision *d)
{
	return tally_reached(d, &d->subscriber->activity.wrong_authrs, &d->policy->guess);
}

bool
doubts_must_hide_authr(const struct decision *d)
{
	const struct activity *activity = &d->subscriber->activity;

	return activity->guesses >= MOST_GUESSES_ANSWERED && !peer_is_visited(d) &&
	       happened_within(d, activity->guesses_since, d->policy->guess.window);
}

static enum action
doubt_guessing(struct decision *d, enum hearing hearing UNUSED)
{
	const struct threshold *guess = &d->policy->guess;

	if (!doubts_guessing(d))
		return ACTION_ALLOW;
	note(d, RULE_GUESSING, "%u wrong AUTHRs within %u s", guess->limit, guess->window);
	return guess->action;
}

/* A handset registers again and again under one RAND, and a copy of that changes nothing. */
static bool
is_plain_registration(const struct decision *d, enum hearing hearing)
{
	struct mscid place = d->subscriber->activity.proven_mscid;

	if (d->request->access_type != TIA41_ACCESS_REGISTRATION || hearing == HEARD_FROM_THE_AC ||
	    d->policy->replay_same_msc)
		return false;
	return place.value == d->request->mscid.value ||
	       (place.value == 0 && hearing == HEARD_PERHAPS);
}

static enum action
doubt_replay(struct decision *d, enum hearing hearing)
{
	static const char *const evidence[] = {
		[HEARD_PERHAPS] = "the AC no longer knows all that it heard under this RAND",
		[HEARD_BEFORE] = "the same RAND and AUTHR were heard before",
		[HEARD_FROM_THE_AC] = "the AC itself may have signed this RAND, as RANDBS or RANDU",
	};

	if (hearing == HEARD_NEVER || is_plain_registration(d, hearing))
		return ACTION_ALLOW;
	note(d, hearing == HEARD_PERHAPS ? RULE_REPLAY_UNKNOWN : RULE_REPLAY, "%s",
	     evidence[hearing]);
	return d->policy->replay_action;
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
doubt_travel(struct decision *d, enum hearing hearing UNUSED)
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
doubt_randc(struct decision *d, enum hearing hearing UNUSED)
{
	if ((d->subscriber->cave.watches & WATCH_FOR_RANDC) == 0)
		return ACTION_ALLOW;
	note(d, RULE_RANDC_REPEATED, "no challenge has been passed since%s",
	     monitor_remark(d, d->policy->randc.action));
	return unless_monitoring(d, d->policy->randc.action);
}

static enum action
doubt_count(struct decision *d, enum hearing hearing UNUSED)
{
	if (d->request->access_type == TIA41_ACCESS_REGISTRATION ||
	    d->request->access_type == TIA41_ACCESS_POWER_DOWN || !count_is_watched(d))
		return ACTION_ALLOW;
	note(d, RULE_COUNT_WATCHED, "SystemAccessType %u%s", d->request->access_type,
	     monitor_remark(d, ACTION_CHALLENGE));
	return unless_monitoring(d, ACTION_CHALLENGE);
}

static enum action
doubt_access_type(struct decision *d, enum hearing hearing UNUSED)
{
	unsigned type = d->request->access_type;

	if (type >= 32 || (d->policy->challenge_access_types >> type & 1) == 0)
		return ACTION_ALLOW;
	note(d, RULE_LISTED_ACCESS, "SystemAccessType %u", type);
	return ACTION_CHALLENGE;
}

static const struct doubt {
	enum action (*raise)(struct decision *d, enum hearing hearing);
	uint8_t shows; /* if the challenge is passed */
} doubts[] = {
	{ doubt_guessing, 0 }, { doubt_replay, 0 }, { doubt_travel, SHOWS_STRIKE },
	{ doubt_randc, 0 },    { doubt_count, 0 },  { doubt_access_type, 0 },
};

bool
doubts_raise(struct decision *d, enum hearing hearing, struct terms *terms)
{
	bool is_doubted = false;

	for (size_t i = 0; i < ARRAY_LENGTH(doubts); i++) {
		enum action action = doubts[i].raise(d, hearing);

		if (action == ACTION_ALLOW)
			continue;
		is_doubted = true;
		terms->shows |= doubts[i].shows;
		if (action == ACTION_UPDATE_SSD)
			terms->shows |= SHOWS_SUSPECT_SSD;
	}
	return is_doubted;
}

void
doubts_count_wrong_authr(struct decision *d)
{
	struct activity *activity = &d->subscriber->activity;

	tally_add(d, &activity->wrong_authrs, &d->policy->guess);
	if (!happened_within(d, activity->guesses_since, d->policy->guess.window)) {
		activity->guesses_since = d->now;
		activity->guesses = 0;
	}
	activity->guesses++;
}

void
doubts_count_randc_mismatch(struct decision *d)
{
	const struct threshold *randc = &d->policy->randc;

	note(d, RULE_RANDC_MISMATCH, "at MSCID %s", mscid_format(d->request->mscid).text);
	if (!tally_add(d, &d->subscriber->activity.randc_mismatches, randc))
		return;
	note(d, RULE_RANDC_REPEATED, "%u mismatches within %u s%s", randc->limit, randc->window,
	     monitor_remark(d, randc->action));
	if (unless_monitoring(d, randc->action) != ACTION_ALLOW)
		d->subscriber->cave.watches |= WATCH_FOR_RANDC;
}

void
doubts_remember_place(struct decision *d, struct mscid mscid)
{
	struct activity *activity = &d->subscriber->activity;

	activity->proven_at = d->now;
	activity->proven_position = d->peer->position;
	activity->proven_mscid = mscid;
}
