/* What the AC takes as known of a card's reach, as its counter is moved about. */
#include "acd/auth/sqn.h"
#include "tests/unit/decisions/scene.h"

#define NEAR UINT64_C(100)
#define FAR (UINT64_C(2) * AKA_SEQ_WINDOW)

static struct sqn_reach *const reach = &subscriber.aka.reach;

static const struct raise {
	uint64_t last, card, abandoned, wanted, last_after, card_after;
} raises[] = {
	{ NEAR, 0, 0, NEAR + 1, NEAR + 1, 0 },
	{ NEAR, 0, 0, FAR, FAR, NEAR },
	{ FAR, 0, 0, FAR + 1, FAR + 1, 0 },
	{ NEAR, 0, FAR, FAR, NEAR, 0 },
	{ NEAR, 0, FAR, NEAR + 1, NEAR + 1, 0 },
	{ NEAR, NEAR + 1, 0, FAR, FAR, NEAR + 1 },
	{ FAR, 0, FAR, FAR, FAR, 0 },
};

START_TEST(an_operators_raise_keeps_the_last_seq_that_was_in_reach)
{
	const struct raise *row = &raises[_i];

	sqn_reset(&subscriber, row->last);
	*reach = (struct sqn_reach){ .card_seq = row->card, .abandoned_seq = row->abandoned };
	ck_assert(sqn_raise_unproven(&subscriber, row->wanted) == (row->last_after == row->wanted));
	ck_assert_uint_eq(sqn_last(&subscriber), row->last_after);
	ck_assert_uint_eq(reach->card_seq, row->card_after);
}
END_TEST

START_TEST(the_highest_abandoned_seq_outlasts_a_second_reset)
{
	sqn_reset(&subscriber, FAR + 1);
	sqn_bring_back(&subscriber);
	sqn_raise(&subscriber, FAR);
	sqn_bring_back(&subscriber);
	ck_assert_uint_eq(reach->abandoned_seq, FAR + 1);
	ck_assert(!sqn_may_be_out_of_reach(&subscriber));
}
END_TEST

START_TEST(an_inherited_seq_is_the_cards_only_if_in_reach)
{
	sqn_inherit(&subscriber, FAR, &(struct sqn_reach){ .abandoned_seq = FAR + 1 });
	ck_assert_uint_eq(reach->card_seq, 0);
	ck_assert_uint_eq(sqn_last(&subscriber), FAR + 1);
	sqn_inherit(&subscriber, NEAR, &(struct sqn_reach){ 0 });
	sqn_inherit(&subscriber, NEAR - 1, &(struct sqn_reach){ 0 });
	ck_assert_uint_eq(reach->card_seq, NEAR);
	ck_assert_uint_eq(reach->abandoned_seq, FAR + 1);
}
END_TEST

START_TEST(an_abandoned_seq_counts_again_only_once_the_card_is_there)
{
	sqn_inherit(&subscriber, NEAR,
		    &(struct sqn_reach){ .card_seq = NEAR - 1, .abandoned_seq = FAR });
	ck_assert_uint_eq(reach->card_seq, NEAR - 1);
	sqn_follow_card(&subscriber, NEAR);
	ck_assert_uint_eq(sqn_last(&subscriber), NEAR);
	sqn_follow_card(&subscriber, FAR - NEAR);
	ck_assert_uint_eq(sqn_last(&subscriber), FAR);
}
END_TEST

void
add_sqn_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD_ROWS(an_operators_raise_keeps_the_last_seq_that_was_in_reach, raises);
	ADD(an_abandoned_seq_counts_again_only_once_the_card_is_there);
	ADD(the_highest_abandoned_seq_outlasts_a_second_reset);
	ADD(an_inherited_seq_is_the_cards_only_if_in_reach);
}
