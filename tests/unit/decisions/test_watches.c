/* What starts a standing watch on a subscriber or a switch. */
#include "acd/auth/cave/evidence/doubts.h"
#include "acd/auth/cave/evidence/msc.h"
#include "tests/unit/decisions/scene.h"

START_TEST(repeated_randc_mismatches_start_a_watch_unless_monitoring)
{
	policy.mode = (uint32_t)_i;
	for (uint32_t i = 0; i < policy.randc.limit; i++) {
		ck_assert_uint_eq(cave->watches, 0);
		doubts_count_randc_mismatch(d);
	}
	ck_assert_uint_eq(cave->watches, _i == MODE_ENFORCE ? WATCH_FOR_RANDC : 0);
}
END_TEST

START_TEST(an_access_type_beyond_the_list_is_not_on_it)
{
	policy.challenge_access_types = UINT32_MAX;
	request.access_type = 31;
	ck_assert(doubts_raise(d, HEARD_NEVER, &(struct terms){ 0 }));
	request.access_type = 32;
	ck_assert(!doubts_raise(d, HEARD_NEVER, &(struct terms){ 0 }));
}
END_TEST

START_TEST(a_rand_from_the_future_is_taken_as_new)
{
	struct msc_watch msc = { .rand = request.rand, .rand_since = NOW + 1 };

	msc_watch(d, &msc, 1);
	ck_assert_uint_eq(msc_rand_since(&msc, request.rand), NOW);
}
END_TEST

START_TEST(a_switchs_rand_is_followed_unless_this_decision_found_randc_wrong)
{
	struct msc_watch msc = { 0 };

	note(d, RULE_RANDC_MISMATCH, "at the switch");
	msc_watch(d, &msc, 1);
	ck_assert_uint_eq(msc_rand_since(&msc, request.rand), 0);
	scene_next();
	if (_i)
		note(d, RULE_WRONG_AUTHR, "at the switch");
	msc_watch(d, &msc, 1);
	ck_assert_uint_eq(msc_rand_since(&msc, request.rand), NOW);
}
END_TEST

void
add_watches_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD_CASES(repeated_randc_mismatches_start_a_watch_unless_monitoring, MODE_MONITOR + 1);
	ADD(an_access_type_beyond_the_list_is_not_on_it);
	ADD(a_rand_from_the_future_is_taken_as_new);
	ADD_CASES(a_switchs_rand_is_followed_unless_this_decision_found_randc_wrong, 2);
}
