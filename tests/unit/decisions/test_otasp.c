/* The order of the steps of over-the-air provisioning, and whose they are. */
#include "acd/auth/cave/orders.h"
#include "acd/auth/cave/otasp.h"
#include "tests/unit/decisions/scene.h"

static struct otasp_state *const otasp = &subscriber.otasp;

static const struct step {
	enum otasp_stage stage;
	enum tia41_action action;
	enum tia41_otasp_result result;
	peer_id begun_by;
	bool is_doubted;
} steps[] = {
	{ OTASP_IDLE, TIA41_ACTION_GENERATE_PUBLIC_VALUES, .result = TIA41_OTASP_ACCEPTED },
	{ OTASP_IDLE, TIA41_ACTION_GENERATE_A_KEY, .result = TIA41_OTASP_UNKNOWN_CALL },
	{ OTASP_OFFERED, TIA41_ACTION_GENERATE_A_KEY, TIA41_OTASP_ACCEPTED, .begun_by = HERE },
	{ OTASP_OFFERED, TIA41_ACTION_GENERATE_A_KEY, TIA41_OTASP_REJECTED, .begun_by = ELSEWHERE },
	{ OTASP_OFFERED, TIA41_ACTION_UPDATE_SSD, .result = TIA41_OTASP_UNKNOWN_CALL },
	{ OTASP_OFFERED, TIA41_ACTION_REAUTHENTICATE, .result = TIA41_OTASP_UNKNOWN_CALL },
	{ OTASP_OFFERED, TIA41_ACTION_COMMIT_A_KEY, .result = TIA41_OTASP_CANNOT_COMMIT },
	{ OTASP_KEYED, TIA41_ACTION_UPDATE_SSD, .result = TIA41_OTASP_ACCEPTED },
	{ OTASP_KEYED, TIA41_ACTION_COMMIT_A_KEY, .result = TIA41_OTASP_ACCEPTED },
	{ OTASP_KEYED, TIA41_ACTION_COMMIT_A_KEY, TIA41_OTASP_CANNOT_COMMIT, .is_doubted = true },
	{ OTASP_UPDATING, TIA41_ACTION_UPDATE_SSD, .result = TIA41_OTASP_ACCEPTED },
	{ OTASP_UPDATING, TIA41_ACTION_COMMIT_A_KEY, .result = TIA41_OTASP_CANNOT_COMMIT },
	{ OTASP_COMMITTED, TIA41_ACTION_COMMIT_A_KEY, .result = TIA41_OTASP_ACCEPTED },
	{ OTASP_COMMITTED, TIA41_ACTION_RELEASE, .result = TIA41_OTASP_ACCEPTED },
	{ OTASP_COMMITTED, TIA41_ACTION_GENERATE_PUBLIC_VALUES, .result = TIA41_OTASP_REJECTED },
};

START_TEST(a_step_must_fit_its_stage_while_the_subscriber_is_open)
{
	const struct step *row = &steps[_i];

	*otasp = (struct otasp_state){ .open_until = NOW + 1,
				       .stage = (uint8_t)row->stage,
				       .peer = row->begun_by,
				       .is_doubted = row->is_doubted };
	request.action = (uint8_t)row->action;
	ck_assert(otasp_admit(d) == (row->result == TIA41_OTASP_ACCEPTED));
	ck_assert_uint_eq(answer.otasp_result, row->result);
	subscriber.bar = BAR_BY_OPERATOR;
	ck_assert(!otasp_admit(d) && answer.has.deny_access);
	subscriber.bar = BAR_NONE;
	d->now++;
	ck_assert(!otasp_admit(d));
}
END_TEST

static const struct offer {
	const char *versions;
	bool allows_legacy;
	unsigned chosen;
} offers[] = {
	{ "03E0", true, OTASP_1024 },
	{ "03", true, OTASP_LEGACY_512 },
	{ "03", false, 0 },
	{ "02", true, 0 },
	{ "", true, 0 },
};

START_TEST(the_best_version_that_both_allow_is_chosen)
{
	struct octets versions = octets_of(offers[_i].versions);

	request.key_versions = READING(versions);
	policy.otasp_legacy_groups = offers[_i].allows_legacy;
	ck_assert_uint_eq(otasp_choose_version(d), offers[_i].chosen);
}
END_TEST

static const struct claim {
	bool is_keyed, is_via_other, is_other_esn, has_randbs, has_report, has_service, has_rival;
	bool is_owned;
} claims[] = {
	{ .has_randbs = true, .is_owned = true },
	{ .has_report = true, .is_owned = true },
	{ .is_owned = false },
	{ .has_randbs = true, .is_keyed = true },
	{ .has_randbs = true, .is_via_other = true },
	{ .has_randbs = true, .is_other_esn = true },
	{ .has_randbs = true, .has_rival = true },
	{ .has_randbs = true, .has_rival = true, .has_service = true, .is_owned = true },
};

START_TEST(only_the_peer_that_runs_the_update_speaks_for_it)
{
	const struct claim *row = &claims[_i];

	if (row->has_rival)
		order_ssd_update(d, (struct terms){ 0 });
	otasp->stage = row->is_keyed ? OTASP_KEYED : OTASP_UPDATING;
	otasp->via = row->is_via_other ? ELSEWHERE : HERE;
	request.esn.value += row->is_other_esn;
	request.has.randbs = row->has_randbs;
	request.has.ssd_report = row->has_report;
	request.service = row->has_service;
	ck_assert(otasp_owns(d) == row->is_owned);
}
END_TEST

static const struct ending {
	uint8_t update, challenge; /* 0 if not reported */
	bool has_ssd;
} endings[] = {
	{ TIA41_SUCCEEDED, TIA41_SUCCEEDED, true },
	{ TIA41_SUCCEEDED, TIA41_FAILED, false },
	{ TIA41_SUCCEEDED, 0, false },
	{ TIA41_FAILED, TIA41_SUCCEEDED, false },
	{ 0, 0, false },
};

START_TEST(the_new_ssd_stands_only_if_both_parts_succeeded)
{
	const struct ending *row = &endings[_i];

	otasp->stage = OTASP_UPDATING;
	request.ssd_report = row->update;
	request.challenge_report = row->challenge;
	request.has.challenge_report = row->challenge != 0;
	if (row->update != 0)
		otasp_status_report(d);
	otasp_conclude_update(d);
	ck_assert_uint_eq(otasp->stage, OTASP_KEYED);
	ck_assert(otasp->has_ssd == row->has_ssd && otasp->is_doubted == !row->has_ssd);
	ck_assert(noted(RULE_OTASP_REFUSED) == !row->has_ssd);
	ck_assert_uint_eq(answer.challenge_report,
			  row->challenge != 0 ? row->challenge : TIA41_NOT_ATTEMPTED);
}
END_TEST

START_TEST(a_repeated_update_has_the_same_randssd)
{
	struct tia41_set first = { 0 }, second = { 0 };

	otasp_order_update(d, HERE, &first);
	otasp_order_update(d, HERE, &second);
	ck_assert_mem_ne(&first.randssd, &(struct randssd){ 0 }, sizeof(first.randssd));
	ck_assert_mem_eq(&first.randssd, &second.randssd, sizeof(first.randssd));
}
END_TEST

START_TEST(reauthentication_needs_its_parameters_and_the_new_ssd)
{
	struct ssd_slot new = { .ssd = cave_generate_ssd(&otasp->keys.a_key,
							 subscriber.hardware.esn, otasp->randssd) };

	otasp_reauthenticate(d);
	ck_assert_int_eq(d->fault.parameter, TIA41_AUTHR);
	sign_with(&new);
	request.has.rand = false;
	otasp_reauthenticate(d);
	ck_assert_int_eq(d->fault.parameter, TIA41_RAND);
	request.has.rand = true;
	otasp_reauthenticate(d);
	ck_assert_uint_eq(answer.otasp_result, TIA41_OTASP_REJECTED);
	otasp->has_ssd = true;
	request.has.count = false;
	otasp_reauthenticate(d);
	ck_assert(!otasp->is_doubted && !otasp->has_count);
	request.has.count = true;
	otasp_reauthenticate(d);
	ck_assert(otasp->has_count);
	otasp_sign(d);
	ck_assert(d->fault.parameter == TIA41_RANDBS && !answer.has.authbs);
}
END_TEST

START_TEST(a_commit_takes_only_what_was_made)
{
	bool is_made = _i == 1;

	subscriber.aka = (struct aka_state){ .credentials.algorithm = AKA_MILENAGE, .amf = 0x1234 };
	*otasp = (struct otasp_state){ .stage = OTASP_KEYED,
				       .keys = { .a_key = { { 9 } }, .has_k = is_made },
				       .has_ssd = is_made,
				       .has_count = is_made,
				       .count = { COUNT + 1 } };
	otasp_commit(d);
	otasp_release(d);
	otasp_commit(d);
	ck_assert_uint_eq(cave->a_key.octets[0], 9);
	ck_assert_uint_eq(cave->update_cause, is_made ? UPDATE_NOT_DUE : UPDATE_NEW_KEY);
	ck_assert_uint_eq(cave->count.value, is_made ? COUNT + 1 : COUNT);
	ck_assert_uint_eq(subscriber.aka.credentials.algorithm, is_made ? AKA_SHA1 : AKA_MILENAGE);
	ck_assert_uint_eq(subscriber.aka.amf, 0x1234);
}
END_TEST

START_TEST(a_first_k_gets_the_default_amf)
{
	otasp->keys.has_k = true;
	otasp_commit(d);
	ck_assert_uint_eq(subscriber.aka.amf, DEFAULT_AMF);
}
END_TEST

void
add_otasp_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, scene_begin, NULL);
	ADD_ROWS(a_step_must_fit_its_stage_while_the_subscriber_is_open, steps);
	ADD_ROWS(the_best_version_that_both_allow_is_chosen, offers);
	ADD_ROWS(only_the_peer_that_runs_the_update_speaks_for_it, claims);
	ADD_ROWS(the_new_ssd_stands_only_if_both_parts_succeeded, endings);
	ADD(a_repeated_update_has_the_same_randssd);
	ADD(reauthentication_needs_its_parameters_and_the_new_ssd);
	ADD_CASES(a_commit_takes_only_what_was_made, 2);
	ADD(a_first_k_gets_the_default_amf);
}
