/* When COUNT fits and moves, and what a peer that holds the SSD may say of it. */
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"
#include "tests/unit/decisions/scene.h"

START_TEST(only_one_step_ahead_fits_while_an_update_is_outstanding)
{
	cave->count_update_peer = HERE;
	for (uint8_t value = 0; value < CAVE_COUNT_MODULUS; value++)
		ck_assert(count_fits(cave, (struct count){ value }) ==
			  (value == COUNT || value == COUNT + 1));
	count_settle(cave, cave->count);
	ck_assert_uint_eq(cave->count_update_peer, HERE);
	count_settle(cave, count_next(cave->count));
	ck_assert_uint_eq(cave->count_update_peer, 0);
}
END_TEST

START_TEST(a_call_moves_count_on_only_if_the_policy_says_so)
{
	policy.count_update = _i;
	access_with(&cave->current);
	ck_assert(answer.has.update_count == _i);
}
END_TEST

START_TEST(an_unsure_count_is_challenged_and_never_denied)
{
	policy.count_near_action = ACTION_DENY;
	cave->count_unsure = _i;
	request.count.value++;
	access_with(&cave->current);
	ck_assert(answer.has.randu == _i && answer.has.deny_access != _i);
	ck_assert(count_is_watched(d) == _i);
}
END_TEST

START_TEST(a_copy_with_an_old_count_gets_call_keys_and_moves_nothing)
{
	policy.count_update = false;
	access_with(&cave->current);
	cave->count.value++;
	access_with(&cave->current);
	ck_assert(noted(RULE_REPLAY) && answer.has.randu && answer.has.smekey);
	ck_assert_uint_eq(orders_at_peer(d).terms.on_count, COUNT_KEPT);
	report(0, TIA41_SUCCEEDED);
	ck_assert_uint_eq(cave->count.value, COUNT + 1);
}
END_TEST

START_TEST(a_refusal_counts_as_probing_only_where_the_handset_has_been)
{
	bool is_holder = _i == 0, is_visited = _i <= 1, is_watched = _i != 3;

	cave->watches = is_watched ? WATCH_FOR_COUNT : 0;
	cave->ssd_holder = is_holder ? HERE : ELSEWHERE;
	subscriber.activity.verified_peer = _i == 1 || _i == 3 ? HERE : ELSEWHERE;
	count_saw_refusal(d);
	ck_assert((cave->silences.times[0] != 0) == (is_visited && is_watched));
	ck_assert_uint_eq(cave->ssd_holder, is_holder ? 0 : ELSEWHERE);
}
END_TEST

START_TEST(only_a_failure_that_was_ordered_counts_as_probing)
{
	bool was_ordered = _i % 2, is_silence = _i / 2;

	cave->watches = WATCH_FOR_COUNT;
	if (was_ordered)
		order_challenge(d, (struct terms){ .on_silence = SILENCE_DENIES });
	report(0, is_silence ? TIA41_NO_RESPONSE : TIA41_FAILED);
	ck_assert(noted(RULE_UNSOLICITED) != was_ordered);
	ck_assert((cave->silences.times[0] != 0) == was_ordered);
}
END_TEST

START_TEST(a_failed_challenge_moves_no_count)
{
	count_order_update(d);
	request.count_report = TIA41_SUCCEEDED;
	report(0, _i ? TIA41_FAILED : 0);
	ck_assert_uint_eq(cave->count.value, _i ? COUNT : COUNT + 1);
}
END_TEST

static void
report_failure(uint8_t type)
{
	scene_next();
	request.report_type = type;
	decide_failure_report(d);
}

START_TEST(only_the_holders_wrong_authr_recovers_a_restored_ssd)
{
	cave->ssd_state = SSD_RESTORED;
	cave->ssd_holder = _i ? HERE : ELSEWHERE;
	report_failure(TIA41_REPORT_AUTHR_MISMATCH);
	ck_assert(answer.has.randssd == _i && answer.has.deny_access != _i);
	ck_assert(answer.has.ssd_not_shared == _i);
}
END_TEST

START_TEST(the_holders_count_shows_no_strike_if_it_fits_or_an_update_is_due)
{
	cave->ssd_holder = HERE;
	cave->count_update_peer = _i == 0 ? HERE : 0;
	cave->update_cause = _i == 1 ? UPDATE_ORDERED : UPDATE_NOT_DUE;
	TIA41_PUT(&request, count_expected, cave->count);
	request.count.value++;
	report_failure(TIA41_REPORT_COUNT_MISMATCH);
	ck_assert(answer.has.randssd == (_i == 1));
	ck_assert_uint_eq(orders_at_peer(d).terms.shows, _i == 2 ? SHOWS_STRIKE : 0);
}
END_TEST

START_TEST(a_holder_is_sent_the_ssd_again_if_it_lacks_it_or_count_has_moved)
{
	peer.may_hold_ssd = true;
	cave->ssd_holder = HERE;
	request.capabilities |= _i != 0 ? TIA41_SSD_IS_SHARED : 0;
	order_challenge(d, (struct terms){ .on_count = _i == 1 ? COUNT_ADOPTED : COUNT_KEPT });
	report(0, TIA41_SUCCEEDED);
	ck_assert(answer.has.ssd == (_i != 2));
}
END_TEST

void
add_counts_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD(only_one_step_ahead_fits_while_an_update_is_outstanding);
	ADD_CASES(a_call_moves_count_on_only_if_the_policy_says_so, 2);
	ADD_CASES(an_unsure_count_is_challenged_and_never_denied, 2);
	ADD(a_copy_with_an_old_count_gets_call_keys_and_moves_nothing);
	ADD_CASES(a_refusal_counts_as_probing_only_where_the_handset_has_been, 4);
	ADD_CASES(only_a_failure_that_was_ordered_counts_as_probing, 4);
	ADD_CASES(a_failed_challenge_moves_no_count, 2);
	ADD_CASES(only_the_holders_wrong_authr_recovers_a_restored_ssd, 2);
	ADD_CASES(the_holders_count_shows_no_strike_if_it_fits_or_an_update_is_due, 3);
	ADD_CASES(a_holder_is_sent_the_ssd_again_if_it_lacks_it_or_count_has_moved, 3);
}
