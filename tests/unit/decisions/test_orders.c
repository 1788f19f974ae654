/* Which orders are open at a peer, and who may close them. */
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/evidence/signature.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"
#include "tests/unit/decisions/scene.h"

START_TEST(a_report_serves_no_barred_subscriber)
{
	order_challenge(d, (struct terms){ 0 });
	subscriber.bar = BAR_BY_OPERATOR;
	report(0, TIA41_SUCCEEDED);
	ck_assert_uint_eq(answer.deny_access, TIA41_DENY_NOT_AUTHORIZED);
	ck_assert_uint_eq(subscriber.activity.served_peer, 0);
}
END_TEST

START_TEST(the_fork_that_bars_is_offered_no_update)
{
	reach_threshold(&cave->forks);
	cave->current.is_private = cave->previous.is_private = true;
	cave->probation_since = NOW;
	order_straggler_challenge(d, (struct terms){ .shows = SHOWS_FORK });
	report(0, TIA41_SUCCEEDED);
	ck_assert_uint_eq(subscriber.bar, BAR_AS_CLONE);
	ck_assert(answer.has.deny_access && !answer.has.randssd);
}
END_TEST

START_TEST(an_order_lapses)
{
	order_challenge(d, (struct terms){ 0 });
	d->now += _i ? 2 * policy.order_lifetime : 0;
	report(0, TIA41_SUCCEEDED);
	ck_assert(noted(RULE_UNSOLICITED) == _i);
}
END_TEST

START_TEST(each_order_takes_one_report)
{
	for (size_t i = 0; i < 2; i++)
		order_challenge(d, (struct terms){ .on_silence = SILENCE_REPEATS });
	for (size_t i = 0; i < 4; i++) {
		report(0, TIA41_SUCCEEDED);
		ck_assert(noted(RULE_UNSOLICITED) == (i >= 2));
		ck_assert(!answer.has.randssd);
	}
	orders_reported(d, false);
	ck_assert_uint_eq(orders_at_peer(d).open_count, 0);
}
END_TEST

START_TEST(silence_repeats_no_order_that_is_closed)
{
	order_challenge(d, (struct terms){ .on_silence = SILENCE_REPEATS });
	orders_reported(d, false);
	report(0, TIA41_NO_RESPONSE);
	ck_assert(answer.has.deny_access && !answer.has.randu);
}
END_TEST

START_TEST(a_success_before_authbs_is_not_answered_with_the_update)
{
	order_ssd_update(d, (struct terms){ .on_silence = SILENCE_REPEATS });
	report(TIA41_SUCCEEDED, TIA41_SUCCEEDED);
	ck_assert(noted(RULE_UNSOLICITED) && !answer.has.randssd);
}
END_TEST

START_TEST(two_open_orders_adopt_a_count_only_if_they_agree)
{
	order_challenge(d, (struct terms){ .on_count = COUNT_ADOPTED, .count = { 7 } });
	order_challenge(d, (struct terms){ .on_count = COUNT_ADOPTED, .count = { _i ? 7 : 9 } });
	report(0, TIA41_SUCCEEDED);
	ck_assert_uint_eq(cave->count.value, _i ? 7 : COUNT);
}
END_TEST

START_TEST(an_open_update_becomes_a_challenge_when_the_ssd_changes)
{
	order_ssd_update(d, (struct terms){ 0 });
	orders_outlive_ssd(cave);
	ck_assert_uint_eq(orders_at_peer(d).open_kinds, ORDER_CHALLENGE);
}
END_TEST

START_TEST(a_report_is_about_its_orders_switch_or_the_last_proven_one)
{
	subscriber.activity.proven_mscid.value = MSCID_ELSEWHERE;
	ck_assert_uint_eq(orders_switch(d).value, MSCID_ELSEWHERE);
	subscriber.activity.verified_peer = ELSEWHERE;
	ck_assert_uint_eq(orders_switch(d).value, 0);
	order_challenge(d, (struct terms){ 0 });
	ck_assert_uint_eq(orders_switch(d).value, MSCID_HERE);
}
END_TEST

START_TEST(a_guessers_authr_does_not_complete_an_update)
{
	order_ssd_update(d, (struct terms){ 0 });
	cave->update_stage = UPDATE_SIGNED;
	subscriber.activity.verified_peer = _i ? HERE : ELSEWHERE;
	reach_threshold(&subscriber.activity.wrong_authrs);
	access_with(&cave->pending);
	ck_assert(answer.has.randssd && !noted(RULE_UPDATE_COMPLETED));
	ck_assert_uint_eq(cave->update_cause, _i ? UPDATE_RECOVERY : UPDATE_NOT_DUE);
}
END_TEST

START_TEST(the_zero_ssd_is_a_wrong_authr_once_there_is_another)
{
	access_with(&(struct ssd_slot){ 0 });
	ck_assert(noted(RULE_ZERO_SSD) && subscriber.activity.wrong_authrs.times[0] != 0);
}
END_TEST

START_TEST(a_flash_signs_its_digits)
{
	sign_with(&cave->current);
	request.access_type = TIA41_ACCESS_FLASH;
	decide_authentication_request(d);
	ck_assert(!answer.has.deny_access);
}
END_TEST

START_TEST(a_strike_names_its_cause_and_a_clone_is_suspected_once)
{
	if (_i)
		ssd_suspect(cave);
	order_challenge(d, (struct terms){ .on_count = _i ? COUNT_ADOPTED : COUNT_KEPT,
					   .shows = SHOWS_STRIKE | SHOWS_SUSPECT_SSD });
	report(0, TIA41_SUCCEEDED);
	ck_assert_uint_eq(d->findings[1].rule, RULE_STRIKE);
	ck_assert_ptr_nonnull(strstr(d->findings[1].evidence, _i ? "COUNT" : "travel"));
	ck_assert(noted(RULE_CLONE_SUSPECTED) != _i);
}
END_TEST

START_TEST(the_ssd_stays_confirmed_by_whoever_first_proved_it)
{
	cave->confirmed_by = ELSEWHERE;
	ssd_advance(cave, SSD_AUTHR_VERIFIED, HERE);
	ck_assert_uint_eq(cave->confirmed_by, ELSEWHERE);
	ssd_advance(cave, SSD_UPDATE_PROVEN, HERE);
	ck_assert_uint_eq(cave->confirmed_by, HERE);
	ssd_advance(cave, SSD_UPDATE_REPORTED, ELSEWHERE);
	ssd_advance(cave, SSD_UPDATE_REPORTED, ELSEWHERE);
	ck_assert_uint_eq(cave->confirmed_by, HERE);
	ssd_advance(cave, SSD_AUTHR_VERIFIED, ELSEWHERE);
	ck_assert_uint_eq(cave->confirmed_by, ELSEWHERE);
}
END_TEST

START_TEST(only_a_pass_uses_up_what_orders_show)
{
	order_challenge(d, (struct terms){ .shows = SHOWS_STRIKE });
	orders_reported(d, _i);
	ck_assert_uint_eq(orders_at_peer(d).terms.shows, _i ? 0 : SHOWS_STRIKE);
}
END_TEST

START_TEST(the_stricter_of_two_open_orders_holds_whichever_came_first)
{
	order_challenge(d, (struct terms){ .on_silence = _i ? SILENCE_SERVES : SILENCE_DENIES });
	order_challenge(d, (struct terms){ .on_silence = _i ? SILENCE_DENIES : SILENCE_SERVES });
	report(0, TIA41_NO_RESPONSE);
	ck_assert(answer.has.deny_access);
}
END_TEST

START_TEST(a_signature_needs_both_its_rand_and_its_authr)
{
	sign_with(&cave->current);
	request.has.authr = _i != 0;
	request.has.rand = _i != 1;
	ck_assert_int_eq(signing_examine(d).signer, _i == 2 ? SIGNER_CURRENT : SIGNER_NONE);
}
END_TEST

START_TEST(a_routine_cause_does_not_replace_an_updates_first)
{
	ssd_want_update(cave, UPDATE_ORDERED);
	ssd_want_update(cave, UPDATE_RECOVERY);
	ck_assert_uint_eq(cave->update_cause, UPDATE_ORDERED);
	ssd_reclaim(cave);
	ck_assert(!cave->count_unsure);
}
END_TEST

START_TEST(orders_that_have_lapsed_make_room_without_loss)
{
	for (peer.id = 1; peer.id <= MAX_ORDERED_PEERS; peer.id++)
		order_challenge(d, (struct terms){ 0 });
	d->now += policy.order_lifetime;
	order_challenge(d, (struct terms){ 0 });
	ck_assert_uint_eq(cave->orders_lost_at, 0);
}
END_TEST

START_TEST(silence_does_not_serve_soon_after_an_order_on_stricter_terms)
{
	order_challenge(d, (struct terms){ .on_silence = (uint8_t)_i });
	orders_reported(d, false);
	order_challenge(d, (struct terms){ .on_silence = SILENCE_SERVES });
	ck_assert_uint_eq(orders_at_peer(d).terms.on_silence,
			  _i == SILENCE_SERVES ? SILENCE_SERVES : SILENCE_REPEATS);
}
END_TEST

void
add_orders_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD(a_report_serves_no_barred_subscriber);
	ADD(the_fork_that_bars_is_offered_no_update);
	ADD_CASES(an_order_lapses, 2);
	ADD(each_order_takes_one_report);
	ADD(silence_repeats_no_order_that_is_closed);
	ADD(a_success_before_authbs_is_not_answered_with_the_update);
	ADD_CASES(two_open_orders_adopt_a_count_only_if_they_agree, 2);
	ADD(an_open_update_becomes_a_challenge_when_the_ssd_changes);
	ADD(a_report_is_about_its_orders_switch_or_the_last_proven_one);
	ADD_CASES(a_guessers_authr_does_not_complete_an_update, 2);
	ADD(the_zero_ssd_is_a_wrong_authr_once_there_is_another);
	ADD(a_flash_signs_its_digits);
	ADD_CASES(only_a_pass_uses_up_what_orders_show, 2);
	ADD_CASES(the_stricter_of_two_open_orders_holds_whichever_came_first, 2);
	ADD_CASES(a_signature_needs_both_its_rand_and_its_authr, 3);
	ADD(a_routine_cause_does_not_replace_an_updates_first);
	ADD_CASES(a_strike_names_its_cause_and_a_clone_is_suspected_once, 2);
	ADD(the_ssd_stays_confirmed_by_whoever_first_proved_it);
	ADD(orders_that_have_lapsed_make_room_without_loss);
	ADD_CASES(silence_does_not_serve_soon_after_an_order_on_stricter_terms, SILENCE_SERVES + 1);
}
