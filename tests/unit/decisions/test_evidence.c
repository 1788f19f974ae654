/* What counts as a sign of a clone, a guesser or a faulty switch, and what follows from it. */
#include "acd/auth/cave/evidence/clone.h"
#include "acd/auth/cave/evidence/doubts.h"
#include "acd/auth/cave/evidence/msc.h"
#include "acd/auth/cave/ssd.h"
#include "tests/unit/decisions/scene.h"

static const struct strike {
	enum action action;
	enum policy_mode mode;
	bool replaces_ssd;
} strikes[] = {
	{ ACTION_UPDATE_SSD, MODE_ENFORCE, true },
	{ ACTION_BAR, MODE_ENFORCE, true },
	{ ACTION_ALLOW, MODE_ENFORCE, false },
	{ ACTION_UPDATE_SSD, MODE_MONITOR, false },
};

START_TEST(strikes_at_most_replace_the_ssd)
{
	policy.strike.action = strikes[_i].action;
	policy.mode = strikes[_i].mode;
	reach_threshold(&cave->strikes);
	clone_conclude(d, (struct terms){ .shows = SHOWS_STRIKE });
	ck_assert(noted(RULE_CLONE_SUSPECTED) && subscriber.bar == BAR_NONE);
	ck_assert(ssd_is_suspect(cave) == strikes[_i].replaces_ssd);
	ck_assert(clone_on_probation(d) == strikes[_i].replaces_ssd);
}
END_TEST

static const struct fork {
	enum action action;
	bool current_shared, previous_shared, is_unconfirmed, is_first;
	bool suspects, bars;
} forks[] = {
	{ ACTION_BAR, .suspects = true, .bars = true },
	{ ACTION_UPDATE_SSD, .suspects = true },
	{ ACTION_ALLOW, .suspects = false },
	{ ACTION_BAR, .current_shared = true },
	{ ACTION_BAR, .previous_shared = true },
	{ ACTION_BAR, .is_unconfirmed = true },
	{ ACTION_BAR, .is_first = true },
};

START_TEST(only_repeated_forks_of_private_ssds_bar)
{
	const struct fork *row = &forks[_i];

	policy.clone.action = row->action;
	cave->current.is_private = !row->current_shared;
	cave->previous.is_private = !row->previous_shared;
	cave->ssd_state = row->is_unconfirmed ? SSD_REPORTED : SSD_CONFIRMED;
	if (!row->is_first)
		reach_threshold(&cave->forks);
	clone_conclude(d, (struct terms){ .shows = SHOWS_FORK });
	ck_assert(noted(RULE_FORK) == !row->is_unconfirmed);
	ck_assert(ssd_is_suspect(cave) == row->suspects);
	ck_assert_uint_eq(subscriber.bar, row->bars ? BAR_AS_CLONE : BAR_NONE);
}
END_TEST

START_TEST(authr_is_hidden_from_strangers_while_the_guessing_lasts)
{
	peer.id = ELSEWHERE;
	for (int i = 0; i < 256; i++) {
		ck_assert(!doubts_must_hide_authr(d));
		doubts_count_wrong_authr(d);
	}
	ck_assert(doubts_must_hide_authr(d));
	peer.id = HERE;
	ck_assert(!doubts_must_hide_authr(d));
	peer.id = ELSEWHERE;
	d->now += policy.guess.window;
	ck_assert(!doubts_must_hide_authr(d));
	doubts_count_wrong_authr(d);
	ck_assert(!doubts_must_hide_authr(d));
}
END_TEST

/* In degrees; a latitude of 0 stands for an unknown place. */
static const struct journey {
	double from[2], to[2];
	enum action action;
	uint8_t shows;
} journeys[] = {
	{ { 40, 10 }, { 40, 50 }, ACTION_CHALLENGE, SHOWS_STRIKE },
	{ { 40, 10 }, { 10, 10 }, ACTION_UPDATE_SSD, SHOWS_STRIKE | SHOWS_SUSPECT_SSD },
	{ { 40, 10 }, { 40.5, 10 }, ACTION_CHALLENGE, 0 },
	{ { 40, 10 }, { 0 }, ACTION_CHALLENGE, 0 },
	{ { 0 }, { 40, 10 }, ACTION_CHALLENGE, 0 },
};

static struct position
position_of(const double degrees[2])
{
	return degrees[0] == 0 ? (struct position){ 0 }
			       : position_from_degrees(degrees[0], degrees[1]);
}

START_TEST(travel_is_doubted_between_known_places_far_apart)
{
	const struct journey *row = &journeys[_i];
	struct terms terms = { 0 };

	subscriber.activity.proven_at = NOW;
	subscriber.activity.proven_position = position_of(row->from);
	peer.position = position_of(row->to);
	policy.travel_action = row->action;
	ck_assert(doubts_raise(d, HEARD_NEVER, &terms) == (row->shows != 0));
	ck_assert_uint_eq(terms.shows, row->shows);
}
END_TEST

static const struct repeat {
	enum hearing hearing;
	uint32_t last_proven_at;
	bool is_strict, is_doubted;
} repeats[] = {
	{ HEARD_BEFORE, MSCID_HERE, false, false },      { HEARD_BEFORE, MSCID_HERE, true, true },
	{ HEARD_FROM_THE_AC, MSCID_HERE, false, true },  { HEARD_BEFORE, 0, false, true },
	{ HEARD_PERHAPS, MSCID_ELSEWHERE, false, true }, { HEARD_PERHAPS, 0, false, false },
};

START_TEST(a_registration_may_repeat_where_it_was_proven)
{
	const struct repeat *row = &repeats[_i];

	request.access_type = TIA41_ACCESS_REGISTRATION;
	subscriber.activity.proven_mscid.value = row->last_proven_at;
	policy.replay_same_msc = row->is_strict;
	ck_assert(doubts_raise(d, row->hearing, &(struct terms){ 0 }) == row->is_doubted);
}
END_TEST

START_TEST(the_watch_on_count_spares_what_is_no_call)
{
	cave->watches = WATCH_FOR_COUNT;
	request.access_type = (uint8_t)_i;
	ck_assert(doubts_raise(d, HEARD_NEVER, &(struct terms){ 0 }) ==
		  (_i != TIA41_ACCESS_REGISTRATION && _i != TIA41_ACCESS_POWER_DOWN));
}
END_TEST

START_TEST(a_replay_window_may_be_nothing_or_longer_than_the_clock)
{
	policy.replay_window = 0;
	replay_hear(d);
	ck_assert_int_eq(replay_hear(d), HEARD_NEVER);
	policy.replay_window = NOW + 1;
	d->activity_lost_at = 1;
	ck_assert_int_eq(replay_hear(d), HEARD_PERHAPS);
}
END_TEST

static struct msc_watch msc;

static bool
rand_is_reported_after(uint32_t seconds)
{
	d->now += seconds;
	scene_next();
	msc_watch(d, &msc, 1);
	return noted(RULE_STALE_RAND);
}

START_TEST(a_stale_rand_is_reported_once)
{
	msc = (struct msc_watch){ 0 };
	request.rand = 0;
	ck_assert(!rand_is_reported_after(0));
	ck_assert(!rand_is_reported_after(policy.rand_max_age - 1));
	ck_assert(rand_is_reported_after(1));
	ck_assert(!rand_is_reported_after(1));
	request.rand++;
	request.has.rand = false;
	ck_assert(!rand_is_reported_after(0));
	ck_assert_uint_eq(msc_rand_since(&msc, request.rand), 0);
	request.has.rand = true;
	policy.rand_max_age = 0;
	ck_assert(!rand_is_reported_after(0));
	ck_assert_uint_eq(msc_rand_since(&msc, request.rand), d->now);
}
END_TEST

static bool
mismatch_is_reported(uint32_t who)
{
	scene_next();
	note(d, RULE_RANDC_MISMATCH, "at the switch");
	msc_watch(d, &msc, who);
	return noted(RULE_MSC_RANDC);
}

START_TEST(a_switch_is_reported_once_a_window_even_if_the_clock_steps_back)
{
	msc = (struct msc_watch){ 0 };
	policy.msc_randc.limit = 3;
	ck_assert(!mismatch_is_reported(1) && !mismatch_is_reported(2));
	ck_assert(!mismatch_is_reported(2) && !mismatch_is_reported(1));
	ck_assert(mismatch_is_reported(3) && !mismatch_is_reported(4));
	d->now -= 86400;
	ck_assert(!mismatch_is_reported(4));
	d->now += policy.msc_randc.window;
	ck_assert(!mismatch_is_reported(5) && !mismatch_is_reported(6) && mismatch_is_reported(7));
}
END_TEST

static enum hearing
hear(uint32_t rand)
{
	request.rand = rand;
	return replay_hear(d);
}

START_TEST(a_rand_that_is_new_to_the_ac_may_be_as_old_as_the_window)
{
	d->rand_since = NOW - 1;
	d->activity_lost_at = NOW - policy.replay_window;
	ck_assert_int_eq(hear(1), HEARD_PERHAPS);
}
END_TEST

START_TEST(a_gap_in_what_was_heard_outlasts_later_accesses)
{
	subscriber.activity.forgotten_until = NOW;
	ck_assert_int_eq(hear(1), HEARD_PERHAPS);
	ck_assert_int_eq(hear(2), HEARD_PERHAPS);
}
END_TEST

START_TEST(an_access_is_forgotten_after_the_window)
{
	hear(1);
	d->now += policy.replay_window + (uint32_t)_i;
	hear(2);
	ck_assert_int_eq(hear(1), _i ? HEARD_NEVER : HEARD_BEFORE);
}
END_TEST

START_TEST(the_future_is_now_and_never_is_not_recent)
{
	ck_assert_uint_eq(seconds_since(d, NOW + 1), 0);
	ck_assert(happened_within(d, 1, NOW) && !happened_within(d, 0, NOW + 1));
}
END_TEST

START_TEST(only_monitor_mode_says_what_it_would_do)
{
	ck_assert_str_eq(monitor_remark(d, ACTION_DENY), "");
	policy.mode = MODE_MONITOR;
	ck_assert_str_eq(monitor_remark(d, ACTION_DENY), "; monitor mode: would deny");
}
END_TEST

START_TEST(a_rule_is_found_by_its_name)
{
	for (size_t i = 0; i < RULE_COUNT; i++)
		ck_assert_ptr_eq(rule_by_name(rules[i].name), &rules[i]);
	ck_assert_ptr_null(rule_by_name("no such rule"));
}
END_TEST

void
add_evidence_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD_ROWS(strikes_at_most_replace_the_ssd, strikes);
	ADD_ROWS(only_repeated_forks_of_private_ssds_bar, forks);
	ADD(authr_is_hidden_from_strangers_while_the_guessing_lasts);
	ADD_ROWS(travel_is_doubted_between_known_places_far_apart, journeys);
	ADD_ROWS(a_registration_may_repeat_where_it_was_proven, repeats);
	ADD_CASES(the_watch_on_count_spares_what_is_no_call, TIA41_ACCESS_OTASP + 1);
	ADD(a_replay_window_may_be_nothing_or_longer_than_the_clock);
	ADD(a_stale_rand_is_reported_once);
	ADD(a_switch_is_reported_once_a_window_even_if_the_clock_steps_back);
	ADD(a_rand_that_is_new_to_the_ac_may_be_as_old_as_the_window);
	ADD(a_gap_in_what_was_heard_outlasts_later_accesses);
	ADD_CASES(an_access_is_forgotten_after_the_window, 2);
	ADD(the_future_is_now_and_never_is_not_recent);
	ADD(only_monitor_mode_says_what_it_would_do);
	ADD(a_rule_is_found_by_its_name);
}
