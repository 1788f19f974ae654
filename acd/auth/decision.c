#include "acd/auth/decision.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/containers/hash.h"

void
note(struct decision *d, enum rule rule, const char *format, ...)
{
	va_list arguments;

	if (d->finding_count == MAX_FINDINGS)
		return;
	struct finding *finding = &d->findings[d->finding_count++];

	finding->rule = rule;
	finding->other_peer = 0;
	va_start(arguments, format);
	vsnprintf(finding->evidence, sizeof(finding->evidence), format, arguments);
	va_end(arguments);
}

void
note_other_peer(struct decision *d, peer_id peer)
{
	d->findings[d->finding_count - 1].other_peer = peer;
}

void
deny(struct decision *d, enum tia41_deny_access reason)
{
	d->subscriber->activity.denied_peer = d->peer->id;
	TIA41_PUT(d->answer, deny_access, (uint8_t)reason);
}

void
grant(struct decision *d)
{
	struct activity *activity = &d->subscriber->activity;

	activity->served_peer = d->peer->id;
	if (activity->denied_peer == d->peer->id)
		activity->denied_peer = 0;
}

/* They are in order, newest first. */
static void
clamp(uint32_t *times, size_t count, uint32_t latest)
{
	for (size_t i = 0; i < count && times[i] > latest; i++)
		times[i] = latest;
}

void
subscriber_clamp_times(struct subscriber *subscriber, uint32_t now)
{
	struct cave_state *cave = &subscriber->cave;
	struct activity *activity = &subscriber->activity;
	uint32_t *times[] = {
		&cave->ssd_set_at,          &cave->recalled_at,       &cave->count_ordered_at,
		&cave->orders_lost_at,      &cave->probation_since,   &activity->proven_at,
		&activity->forgotten_until, &activity->guesses_since,
	};
	struct tally *tallies[] = {
		&cave->silences,
		&cave->strikes,
		&cave->forks,
		&activity->offers,
		&activity->wrong_authrs,
		&activity->randc_mismatches,
		&activity->resynchronisations,
		&activity->chap_failures,
	};

	for (size_t i = 0; i < ARRAY_LENGTH(times); i++)
		clamp(times[i], 1, now);
	for (size_t i = 0; i < ARRAY_LENGTH(tallies); i++)
		clamp(tallies[i]->times, MAX_TALLY, now);
	for (size_t i = 0; i < MAX_ORDERED_PEERS; i++)
		clamp(&cave->orders[i].given_at, 1, now);
	clamp(activity->heard_times, HEARD_ACCESSES, now);
	clamp(&subscriber->otasp.open_until, 1, now + MAX_OTASP_SECONDS);
}

bool
tally_reached(const struct decision *d, const struct tally *tally,
	      const struct threshold *threshold)
{
	return happened_within(d, tally->times[threshold->limit - 1], threshold->window);
}

bool
tally_add(const struct decision *d, struct tally *tally, const struct threshold *threshold)
{
	memmove(&tally->times[1], &tally->times[0], sizeof(tally->times) - sizeof(tally->times[0]));
	tally->times[0] = d->now;
	return tally_reached(d, tally, threshold);
}

static uint64_t
filter_bits(uint32_t challenge)
{
	uint64_t hash = hash_number(challenge + UINT64_C(1));

	return UINT64_C(1) << (hash & 63) | UINT64_C(1) << (hash >> 6 & 63) |
	       UINT64_C(1) << (hash >> 12 & 63) | UINT64_C(1) << (hash >> 18 & 63);
}

void
filter_add(struct filter *filter, uint32_t challenge)
{
	filter->bits |= filter_bits(challenge);
}

bool
filter_may_have(struct filter filter, uint32_t challenge)
{
	return (filter_bits(challenge) & ~filter.bits) == 0;
}

enum action
unless_monitoring(const struct decision *d, enum action action)
{
	return d->policy->mode == MODE_MONITOR ? ACTION_ALLOW : action;
}

const char *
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
