/* When the AC moves from one SSD to the next, and what it asks of a device meanwhile. */
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"
#include "tests/unit/decisions/scene.h"

static const struct proof {
	enum update_stage stage;
	bool is_right, promotes;
} proofs[] = {
	{ UPDATE_SIGNED, true, true },
	{ UPDATE_SIGNED, false, false },
	{ UPDATE_SENT, true, false },
};

START_TEST(only_a_right_authr_under_a_signed_update_completes_it)
{
	const struct proof *row = &proofs[_i];

	ssd_prepare(d);
	cave->update_stage = (uint8_t)row->stage;
	struct ssd expected = row->promotes ? cave->pending.ssd : cave->current.ssd;

	sign_with(&cave->pending);
	request.authr.value ^= !row->is_right;
	decide_authentication_request(d);
	ck_assert_mem_eq(&cave->current.ssd, &expected, sizeof(expected));
	ck_assert_uint_eq(answer.deny_access, row->promotes ? 0 : TIA41_DENY_AUTHR_MISMATCH);
}
END_TEST

START_TEST(a_device_that_may_have_taken_an_offer_is_not_asked_for_the_current_ssd)
{
	cave->update_stage = (uint8_t)_i;
	order_proof(d, SILENCE_REPEATS);
	ck_assert(answer.has.randu && answer.has.randssd == (_i == UPDATE_SIGNED));
}
END_TEST

static const struct promotion {
	bool is_first;
	enum ssd_event event;
	enum ssd_state after;
} promotions[] = {
	{ true, SSD_UPDATE_REPORTED, SSD_ONLY },
	{ true, SSD_UPDATE_PROVEN, SSD_CONFIRMED },
	{ false, SSD_UPDATE_REPORTED, SSD_REPORTED },
};

START_TEST(a_report_leaves_doubt_except_on_the_first_update)
{
	cave->ssd_state = SSD_ONLY;
	if (promotions[_i].is_first)
		cave->current = (struct ssd_slot){ 0 };
	ssd_prepare(d);
	ssd_promote(d, promotions[_i].event);
	ck_assert_uint_eq(cave->ssd_state, promotions[_i].after);
}
END_TEST

START_TEST(a_restore_touches_only_those_with_an_a_key)
{
	cave->has_key = false;
	ssd_after_restore(cave);
	ck_assert(cave->ssd_state == SSD_CONFIRMED && !cave->count_unsure);
	cave->has_key = true;
	ssd_after_restore(cave);
	ck_assert(cave->ssd_state == SSD_RESTORED && cave->count_unsure);
}
END_TEST

static const peer_id holders[] = { 0, HERE, ELSEWHERE };

START_TEST(only_leaving_a_holder_makes_an_update_due)
{
	policy.ssd_update_on_leaving = true;
	cave->ssd_holder = holders[_i];
	ssd_follow(d);
	ck_assert(ssd_update_is_due(d) == (holders[_i] == ELSEWHERE));
}
END_TEST

void
add_ssd_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD_ROWS(only_a_right_authr_under_a_signed_update_completes_it, proofs);
	ADD_CASES(a_device_that_may_have_taken_an_offer_is_not_asked_for_the_current_ssd,
		  UPDATE_SIGNED + 1);
	ADD_ROWS(a_report_leaves_doubt_except_on_the_first_update, promotions);
	ADD(a_restore_touches_only_those_with_an_a_key);
	ADD_ROWS(only_leaving_a_holder_makes_an_update_due, holders);
}
