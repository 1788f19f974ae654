/* What a signed access is held to, in the states that take long to reach over a wire. */
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/evidence/doubts.h"
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/ssd.h"
#include "tests/unit/decisions/scene.h"

/* A RAND that the AC could have signed as a RANDU. */
static uint32_t
shaped_like_randu(uint32_t randu)
{
	return randu << 8 | (uint8_t)min_min2(subscriber.identity.min);
}

START_TEST(an_update_serves_a_wrong_count_only_in_monitor_mode)
{
	policy.mode = (uint32_t)_i;
	cave->update_cause = UPDATE_ORDERED;
	request.count.value++;
	access_with(&cave->current);
	ck_assert_uint_eq(orders_at_peer(d).terms.on_silence,
			  _i == MODE_MONITOR ? SILENCE_SERVES : SILENCE_REPEATS);
}
END_TEST

static const struct confirmation {
	enum ssd_state before;
	bool may_be_old;
	enum ssd_state after;
} confirmations[] = {
	{ SSD_RESTORED, false, SSD_CONFIRMED },
	{ SSD_RESTORED, true, SSD_RESTORED },
	{ SSD_REPORTED, true, SSD_CONFIRMED },
	{ UINT8_MAX, false, SSD_CONFIRMED },
};

START_TEST(only_a_new_access_confirms_a_restored_ssd)
{
	cave->ssd_state = (uint8_t)confirmations[_i].before;
	d->activity_lost_at = confirmations[_i].may_be_old ? NOW : 0;
	access_with(&cave->current);
	ck_assert_uint_eq(cave->ssd_state, confirmations[_i].after);
}
END_TEST

static const struct straggler {
	enum ssd_state state;
	bool may_be_authu;
	uint8_t shows;
} stragglers[] = {
	{ SSD_CONFIRMED, false, SHOWS_FORK },
	{ SSD_CONFIRMED, true, 0 },
	{ SSD_REPORTED, false, 0 },
};

START_TEST(a_fork_takes_a_genuine_signature_under_each_ssd)
{
	cave->ssd_state = (uint8_t)stragglers[_i].state;
	request.access_type = TIA41_ACCESS_REGISTRATION;
	if (stragglers[_i].may_be_authu)
		request.rand = shaped_like_randu(1);
	access_with(&cave->previous);
	ck_assert_uint_eq(orders_at_peer(d).open_kinds, ORDER_STRAGGLER_CHALLENGE);
	ck_assert_uint_eq(orders_at_peer(d).terms.shows, stragglers[_i].shows);
}
END_TEST

START_TEST(offers_on_probation_are_limited)
{
	cave->probation_since = NOW;
	for (uint32_t i = 0; i <= policy.offer.limit; i++) {
		access_with(&(struct ssd_slot){ .ssd.a = { 9 } });
		ck_assert(answer.has.randssd == (i < policy.offer.limit));
		ck_assert(answer.has.deny_access == !answer.has.randssd);
	}
}
END_TEST

START_TEST(randc_is_not_counted_again_after_waiting_for_count)
{
	TIA41_PUT(&request, randc, (uint8_t)~cave_randc(request.rand));
	d->holder.state = HOLDER_ANSWERED;
	access_with(&cave->current);
	ck_assert(!noted(RULE_RANDC_MISMATCH));
	d->holder.state = HOLDER_NOT_ASKED;
	access_with(&cave->current);
	ck_assert(noted(RULE_RANDC_MISMATCH) && answer.has.randu);
}
END_TEST

START_TEST(an_unsure_count_is_not_challenged_if_the_policy_allows_it)
{
	cave->count_unsure = true;
	policy.count_near_action = ACTION_ALLOW;
	request.count.value++;
	access_with(&cave->current);
	ck_assert(noted(RULE_COUNT_MISMATCH) && !answer.has.randu);
}
END_TEST

enum flaw {
	FLAWLESS,
	SUSPECT_SSD,
	NO_COUNT,
	WRONG_COUNT,
	BARRED,
	HEARD,
	OLD_SSD,
	LUCKY_GUESS,
	FLAWS
};

START_TEST(an_emergency_call_gets_keys_only_if_proven)
{
	cave->update_cause = _i == SUSPECT_SSD ? UPDATE_SUSPECTED_CLONE : UPDATE_NOT_DUE;
	request.has.count = _i != NO_COUNT;
	request.count.value = _i == WRONG_COUNT ? COUNT + 1 : COUNT;
	subscriber.bar = _i == BARRED ? BAR_BY_OPERATOR : BAR_NONE;
	sign_with(_i == OLD_SSD ? &cave->previous : &cave->current);
	if (_i == HEARD)
		replay_hear(d);
	if (_i == LUCKY_GUESS) {
		peer.id = ELSEWHERE;
		reach_threshold(&subscriber.activity.wrong_authrs);
	}
	decide_emergency_call(d);
	ck_assert(answer.has.smekey == (_i == FLAWLESS) && !answer.has.deny_access);
	ck_assert_uint_eq(subscriber.activity.guesses, 0);
}
END_TEST

START_TEST(only_a_wrong_authr_in_an_emergency_is_a_guess)
{
	decide_emergency_call(d);
	ck_assert_uint_eq(subscriber.activity.guesses, 0);
	sign_with(&(struct ssd_slot){ .ssd.a = { 9 } });
	decide_emergency_call(d);
	ck_assert_uint_eq(subscriber.activity.guesses, 1);
}
END_TEST

START_TEST(an_emergency_number_counts_only_where_it_is_dialed)
{
	strcpy(request.digits.text, "911");
	request.access_type = (uint8_t)_i;
	ck_assert(is_emergency_call(&policy, &request) ==
		  (_i == TIA41_ACCESS_ORIGINATION || _i == TIA41_ACCESS_FLASH));
}
END_TEST

enum difference {
	SAME_JOB,
	OTHER_ESN,
	OTHER_RAND,
	OTHER_DIGITS,
	OTHER_SSD,
	DIFFERENCES
};

/* The job's results are false, so that their use shows. */
START_TEST(cave_run_ahead_is_used_only_for_the_same_inputs)
{
	struct cave_job job = { .ssd = cave->current.ssd,
				.access = signed_access(&subscriber, &request),
				.authr = { 1 } };
	struct call_keys keys;

	cave_call_keys(&job.ssd, job.access, &keys);
	job.access.esn.value += _i == OTHER_ESN;
	job.access.rand += _i == OTHER_RAND;
	job.access.auth_data += _i == OTHER_DIGITS;
	job.ssd.b[7] = _i == OTHER_SSD;
	d->foreseen = &job;
	TIA41_PUT(&request, authr, job.authr);
	ck_assert_int_eq(signing_examine(d).signer, _i == SAME_JOB ? SIGNER_CURRENT : SIGNER_NONE);
	add_call_keys(d);
	ck_assert_mem_eq(&answer.smekey, &keys.cmea_key, sizeof(keys.cmea_key));
	job.wants_keys = true;
	add_call_keys(d);
	ck_assert_mem_eq(&answer.smekey, _i == SAME_JOB ? &job.keys.cmea_key : &keys.cmea_key,
			 sizeof(keys.cmea_key));
}
END_TEST

static const struct origin {
	bool by_holder, is_pending, is_recent, may_be_authu, is_stranger, dials;
	bool is_genuine, is_from_the_ac;
} origins[] = {
	{ .is_recent = true, .is_genuine = true },
	{ .by_holder = true, .is_genuine = true },
	{ .by_holder = true, .is_recent = true, .is_from_the_ac = true },
	{ .by_holder = true, .is_pending = true, .is_from_the_ac = true },
	{ .by_holder = true, .is_recent = true, .dials = true, .is_genuine = true },
	{ .may_be_authu = true },
	{ .may_be_authu = true, .is_stranger = true, .is_from_the_ac = true },
	{ .may_be_authu = true, .is_stranger = true, .dials = true, .is_genuine = true },
};

START_TEST(a_signature_that_the_network_may_have_made_proves_nothing)
{
	const struct origin *row = &origins[_i];
	struct ssd_slot *slot = row->is_pending ? &cave->pending : &cave->current;

	cave->pending.ssd.a[0] = 9;
	cave->update_stage = UPDATE_SIGNED;
	slot->was_signed_by_holder = row->by_holder;
	cave->ssd_set_at = NOW - policy.replay_window + row->is_recent;
	peer.id = row->is_stranger ? ELSEWHERE : HERE;
	request.access_type = row->dials ? TIA41_ACCESS_ORIGINATION : TIA41_ACCESS_REGISTRATION;
	if (row->may_be_authu)
		request.rand = shaped_like_randu(1);
	sign_with(slot);
	struct signing signing = signing_examine(d);

	ck_assert(signing.is_genuine == row->is_genuine);
	ck_assert_int_eq(signing.hearing, row->is_from_the_ac ? HEARD_FROM_THE_AC : HEARD_NEVER);
}
END_TEST

static enum tia41_error
challenge_the_network(uint32_t randbs)
{
	scene_next();
	request.randbs = randbs;
	decide_base_station_challenge(d);
	ck_assert(answer.has.authbs == (d->fault.error == TIA41_NO_ERROR));
	return d->fault.error;
}

START_TEST(the_network_signs_only_for_an_admitted_update_and_never_its_own_challenge)
{
	ck_assert_int_eq(challenge_the_network(1), TIA41_SEQUENCE_PROBLEM);
	order_ssd_update(d, (struct terms){ 0 });
	uint32_t given = shaped_like_randu(answer.randu);

	ck_assert_int_eq(challenge_the_network(given), TIA41_UNRECOGNIZED_VALUE);
	ck_assert_int_eq(challenge_the_network(given ^ 1), TIA41_NO_ERROR);
	ck_assert_int_eq(challenge_the_network(given ^ 0x100), TIA41_NO_ERROR);
	subscriber.bar = BAR_BY_OPERATOR;
	ck_assert_int_eq(challenge_the_network(1), TIA41_SEQUENCE_PROBLEM);
	request.esn.value++;
	ck_assert_int_eq(challenge_the_network(1), TIA41_UNRECOGNIZED_ESN);
}
END_TEST

enum obstacle {
	UNHINDERED,
	PEER_MAY_NOT,
	NO_CAVE,
	STRANGER,
	UPDATE_DUE,
	IS_BARRED,
	PROBATION,
	WATCHED,
	PROBED,
	RECALLED,
	OBSTACLES
};

START_TEST(any_one_obstacle_keeps_the_ssd_at_home)
{
	peer.may_hold_ssd = _i != PEER_MAY_NOT;
	request.capabilities = _i == NO_CAVE ? 0 : TIA41_CAN_RUN_CAVE;
	peer.id = _i == STRANGER ? ELSEWHERE : HERE;
	cave->update_cause = _i == UPDATE_DUE ? UPDATE_ORDERED : UPDATE_NOT_DUE;
	subscriber.bar = _i == IS_BARRED ? BAR_AS_CLONE : BAR_NONE;
	cave->probation_since = _i == PROBATION ? NOW : 0;
	cave->watches = _i == WATCHED ? WATCH_FOR_COUNT : 0;
	cave->recalled_at = _i == RECALLED ? NOW : 0;
	if (_i == PROBED)
		reach_threshold(&cave->silences);
	ssd_share(d);
	ck_assert(answer.has.ssd == (_i == UNHINDERED));
}
END_TEST

START_TEST(an_update_is_due_for_age_or_for_a_zero_ssd)
{
	d->now += policy.ssd_max_age;
	ck_assert_int_eq(ssd_update_cause(&subscriber, &policy, d->now), UPDATE_AGED);
	policy.ssd_max_age = 0;
	ck_assert(!ssd_update_is_due(d));
	cave->current = (struct ssd_slot){ 0 };
	ck_assert_int_eq(ssd_update_cause(&subscriber, &policy, d->now), UPDATE_NEW_KEY);
	cave->has_key = false;
	ck_assert(!ssd_update_is_due(d));
	ck_assert_str_eq(update_cause_text(UPDATE_AGED), "the SSD is old");
	ck_assert_str_eq(update_cause_text(UPDATE_RECOVERY + 1), "unknown");
}
END_TEST

/* Makes the request one that the AC has heard before. */
static void
record_access(void)
{
	sign_with(&cave->current);
	replay_hear(d);
}

START_TEST(a_copy_casts_suspicion_on_the_ssd_only_with_the_right_count)
{
	policy.replay_action = ACTION_UPDATE_SSD;
	request.count.value = _i ? COUNT : COUNT + 10;
	record_access();
	access_with(&cave->current);
	ck_assert(answer.has.randu);
	ck_assert_uint_eq(orders_at_peer(d).terms.shows, _i ? SHOWS_SUSPECT_SSD : 0);
}
END_TEST

START_TEST(a_copy_that_is_served_proves_neither_place_nor_count)
{
	policy.replay_action = ACTION_ALLOW;
	cave->count_unsure = true;
	if (_i)
		record_access();
	access_with(&cave->current);
	ck_assert_uint_eq(subscriber.activity.served_peer, HERE);
	ck_assert_uint_eq(subscriber.activity.proven_mscid.value, _i ? 0 : MSCID_HERE);
	ck_assert(cave->count_unsure == _i);
}
END_TEST

START_TEST(a_suspect_ssd_gets_an_update_but_no_keys_and_no_service)
{
	ssd_suspect(cave);
	access_with(&cave->current);
	ck_assert(answer.has.randssd && !answer.has.smekey);
	ck_assert_uint_eq(subscriber.activity.served_peer, 0);
}
END_TEST

START_TEST(what_may_be_an_authu_confirms_no_ssd)
{
	cave->ssd_state = SSD_REPORTED;
	request.access_type = TIA41_ACCESS_REGISTRATION;
	request.rand = shaped_like_randu(1);
	access_with(&cave->current);
	ck_assert_uint_eq(cave->ssd_state, SSD_REPORTED);
}
END_TEST

START_TEST(an_update_does_not_wait_for_the_holders_count)
{
	cave->ssd_holder = ELSEWHERE;
	cave->update_cause = _i ? UPDATE_ORDERED : UPDATE_NOT_DUE;
	access_with(&cave->current);
	ck_assert(answer.has.randssd == _i);
	ck_assert_int_eq(d->holder.state, _i ? HOLDER_NOT_ASKED : HOLDER_MUST_BE_ASKED);
}
END_TEST

START_TEST(the_limit_on_offers_holds_back_no_update_that_is_due)
{
	reach_threshold(&subscriber.activity.offers);
	cave->update_cause = _i ? UPDATE_ORDERED : UPDATE_NOT_DUE;
	access_with(&(struct ssd_slot){ 0 });
	ck_assert(answer.has.randssd == _i && answer.has.deny_access != _i);
}
END_TEST

START_TEST(keys_are_made_only_for_a_switch_that_can_use_them)
{
	request.capabilities = TIA41_CAN_RUN_CAVE;
	ck_assert(!access_wants_keys(&request));
	request.capabilities = TIA41_CAN_VOICE_PRIVACY;
	ck_assert(access_wants_keys(&request));
}
END_TEST

void
add_accesses_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD_CASES(an_update_serves_a_wrong_count_only_in_monitor_mode, MODE_MONITOR + 1);
	ADD_ROWS(only_a_new_access_confirms_a_restored_ssd, confirmations);
	ADD_ROWS(a_fork_takes_a_genuine_signature_under_each_ssd, stragglers);
	ADD(offers_on_probation_are_limited);
	ADD(randc_is_not_counted_again_after_waiting_for_count);
	ADD(an_unsure_count_is_not_challenged_if_the_policy_allows_it);
	ADD_CASES(an_emergency_call_gets_keys_only_if_proven, FLAWS);
	ADD(only_a_wrong_authr_in_an_emergency_is_a_guess);
	ADD_CASES(an_emergency_number_counts_only_where_it_is_dialed, TIA41_ACCESS_OTASP + 1);
	ADD_CASES(cave_run_ahead_is_used_only_for_the_same_inputs, DIFFERENCES);
	ADD_ROWS(a_signature_that_the_network_may_have_made_proves_nothing, origins);
	ADD(the_network_signs_only_for_an_admitted_update_and_never_its_own_challenge);
	ADD_CASES(any_one_obstacle_keeps_the_ssd_at_home, OBSTACLES);
	ADD(an_update_is_due_for_age_or_for_a_zero_ssd);
	ADD_CASES(a_copy_casts_suspicion_on_the_ssd_only_with_the_right_count, 2);
	ADD_CASES(a_copy_that_is_served_proves_neither_place_nor_count, 2);
	ADD(a_suspect_ssd_gets_an_update_but_no_keys_and_no_service);
	ADD(what_may_be_an_authu_confirms_no_ssd);
	ADD_CASES(an_update_does_not_wait_for_the_holders_count, 2);
	ADD_CASES(the_limit_on_offers_holds_back_no_update_that_is_due, 2);
	ADD(keys_are_made_only_for_a_switch_that_can_use_them);
}
