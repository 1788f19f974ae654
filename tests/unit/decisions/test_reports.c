/* What a peer's report does to the orders that it was given. */
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"
#include "tests/unit/decisions/scene.h"

static void
order_signed_update(enum on_silence on_silence)
{
	cave->update_cause = UPDATE_ORDERED;
	order_ssd_update(d, (struct terms){ .on_silence = (uint8_t)on_silence });
	cave->update_stage = UPDATE_SIGNED;
}

static const struct ending {
	unsigned update, challenge, denial;
	enum rule rule;
} endings[] = {
	{ TIA41_SUCCEEDED, TIA41_SUCCEEDED, 0, RULE_UPDATE_COMPLETED },
	{ TIA41_SUCCEEDED, TIA41_FAILED, TIA41_DENY_CHALLENGE_FAILED, RULE_UPDATE_FAILED },
	{ TIA41_SUCCEEDED, TIA41_NO_RESPONSE, TIA41_DENY_CHALLENGE_FAILED, RULE_UPDATE_UNANSWERED },
	{ TIA41_FAILED, TIA41_FAILED, TIA41_DENY_SSD_UPDATE_FAILED, RULE_UPDATE_FAILED },
	{ TIA41_FAILED, TIA41_SUCCEEDED, TIA41_DENY_SSD_UPDATE_FAILED, RULE_UPDATE_FAILED },
	{ TIA41_NO_RESPONSE, TIA41_FAILED, TIA41_DENY_CHALLENGE_FAILED, RULE_UPDATE_FAILED },
	{ TIA41_NO_RESPONSE, TIA41_SUCCEEDED, TIA41_DENY_SSD_UPDATE_FAILED,
	  RULE_UPDATE_UNANSWERED },
	{ TIA41_FAILED + 1, 0, TIA41_DENY_SSD_UPDATE_FAILED, RULE_UPDATE_UNANSWERED },
	{ 0, TIA41_NO_RESPONSE, TIA41_DENY_CHALLENGE_FAILED, RULE_CHALLENGE_FAILED },
};

START_TEST(an_update_is_complete_only_if_both_parts_succeeded)
{
	const struct ending *row = &endings[_i];

	order_signed_update(SILENCE_DENIES);
	report(row->update, row->challenge);
	ck_assert_uint_eq(answer.deny_access, row->denial);
	ck_assert(noted(row->rule));
	ck_assert_uint_eq(cave->update_stage, row->denial == 0 ? UPDATE_IDLE : UPDATE_SIGNED);
	ck_assert((strstr(d->findings[0].evidence, "unknown") != NULL) ==
		  (row->update > TIA41_FAILED));
}
END_TEST

START_TEST(a_stray_pass_repeats_an_update_unless_the_access_was_proven)
{
	order_signed_update((enum on_silence)_i);
	report(0, TIA41_SUCCEEDED);
	ck_assert(noted(RULE_UNSOLICITED));
	ck_assert(answer.has.randssd == (_i != SILENCE_SERVES));
}
END_TEST

START_TEST(silence_does_not_serve_once_the_ssd_is_suspect)
{
	order_signed_update(SILENCE_SERVES);
	report(TIA41_NO_RESPONSE, 0);
	ck_assert(!answer.has.deny_access);
	order_signed_update(SILENCE_SERVES);
	ssd_suspect(cave);
	report(TIA41_NO_RESPONSE, 0);
	ck_assert(answer.has.deny_access);
}
END_TEST

static const struct count_report {
	peer_id holder;
	bool has_count, has_expected;
	uint8_t ours_after;
	bool is_judged, is_strike;
} count_reports[] = {
	{ HERE, true, true, COUNT + 10, true, true },
	{ HERE, true, false, COUNT, true, false },
	{ HERE, false, true, COUNT + 10, false, false },
	{ ELSEWHERE, true, true, COUNT, false, false },
};

START_TEST(only_the_holder_with_both_counts_can_show_a_strike)
{
	const struct count_report *row = &count_reports[_i];

	cave->ssd_holder = row->holder;
	request.report_type = TIA41_REPORT_COUNT_MISMATCH;
	request.has.count = row->has_count;
	request.count.value = COUNT + 11;
	request.has.count_expected = row->has_expected;
	request.count_expected.value = COUNT + 10;
	decide_failure_report(d);
	struct terms terms = orders_at_peer(d).terms;

	ck_assert(answer.has.randu);
	ck_assert_uint_eq(cave->count.value, row->ours_after);
	ck_assert_uint_eq(terms.on_count, row->is_judged ? COUNT_ADOPTED : COUNT_KEPT);
	ck_assert_uint_eq(terms.shows, row->is_strike ? SHOWS_STRIKE : 0);
}
END_TEST

START_TEST(lost_orders_are_taken_as_the_least_favourable)
{
	for (peer.id = 1; peer.id <= MAX_ORDERED_PEERS + 1; peer.id++) {
		ck_assert_uint_eq(orders_at_peer(d).open_kinds, 0);
		order_challenge(d, (struct terms){ .on_silence = SILENCE_SERVES });
		d->now++;
	}
	peer.id = 1;
	ck_assert_uint_eq(orders_at_peer(d).open_kinds, ORDER_STRAGGLER_CHALLENGE);
	cave->previous = (struct ssd_slot){ 0 };
	ck_assert_uint_eq(orders_at_peer(d).open_kinds, ORDER_CHALLENGE);
	order_challenge(d, (struct terms){ .on_silence = SILENCE_SERVES });
	orders_reported(d, false);
	ck_assert_uint_eq(orders_at_peer(d).open_count, UINT8_MAX);
	ck_assert_uint_eq(orders_at_peer(d).terms.on_silence, SILENCE_DENIES);
}
END_TEST

START_TEST(an_update_is_just_given_only_in_its_second)
{
	order_challenge(d, (struct terms){ 0 });
	ck_assert(!orders_include_update(cave, NOW));
	order_signed_update(SILENCE_DENIES);
	ck_assert(orders_include_update(cave, NOW) && !orders_include_update(cave, NOW + 1));
}
END_TEST

START_TEST(a_strangers_pass_lifts_no_watch)
{
	cave->watches = WATCH_FOR_RANDC;
	peer.id = _i ? ELSEWHERE : HERE;
	order_challenge(d, (struct terms){ 0 });
	report(0, TIA41_SUCCEEDED);
	ck_assert_uint_eq(cave->watches, _i ? WATCH_FOR_RANDC : 0);
}
END_TEST

START_TEST(a_pass_leaves_count_unsure_only_at_the_holder)
{
	cave->ssd_holder = _i ? HERE : 0;
	order_challenge(d, (struct terms){ .on_count = COUNT_KEPT });
	report(0, TIA41_SUCCEEDED);
	ck_assert(cave->count_unsure == _i);
}
END_TEST

void
add_reports_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD_ROWS(an_update_is_complete_only_if_both_parts_succeeded, endings);
	ADD_CASES(a_stray_pass_repeats_an_update_unless_the_access_was_proven, SILENCE_SERVES + 1);
	ADD(silence_does_not_serve_once_the_ssd_is_suspect);
	ADD_ROWS(only_the_holder_with_both_counts_can_show_a_strike, count_reports);
	ADD(lost_orders_are_taken_as_the_least_favourable);
	ADD(an_update_is_just_given_only_in_its_second);
	ADD_CASES(a_strangers_pass_lifts_no_watch, 2);
	ADD_CASES(a_pass_leaves_count_unsure_only_at_the_holder, 2);
}
