/* The rules that turn on the passing of time, which the system tests would have to sleep for. */
#include "acd/auth/cave/ssd.h"
#include "acd/auth/packet.h"
#include "tests/rig/rig.h"
#include "tests/unit/unit.h"

enum {
	MINUTE = 60,
	HOUR = 3600,
	DAY = 86400
};
enum {
	EAST,
	WEST,
	NORTH
};

static struct rig *rig;
static struct handset phone;

static struct verdict
call(struct handset *handset, size_t vlr)
{
	rig->world.vlrs[vlr].rand++;
	struct verdict verdict =
		vlr_access(&rig->world.vlrs[vlr], handset, TIA41_ACCESS_ORIGINATION, "555");

	world_settle(&rig->world);
	return verdict;
}

static void
begin(const char *policy, size_t sharing)
{
	rig = rig_new(1, policy, sharing);
	rig_add_handset(rig, &phone, 0);
	ck_assert(call(&phone, EAST).ssd_updated);
}

static void
end(void)
{
	rig_free(rig);
}

static void
strike(void)
{
	phone.count = count_next(phone.count);
	ck_assert(call(&phone, EAST).challenged);
}

static struct cave_state
cave(void)
{
	return rig_subscriber(rig, &phone).cave;
}

START_TEST(count_is_updated_at_once_and_then_hourly)
{
	begin("", 0);
	call(&phone, EAST);
	rig_pass(rig, HOUR - 1);
	call(&phone, EAST);
	ck_assert_uint_eq(phone.count.value, 1);
	rig_pass(rig, 1);
	call(&phone, EAST);
	ck_assert_uint_eq(phone.count.value, 2);
	ck_assert_uint_eq(cave().count.value, 2);
}
END_TEST

START_TEST(strikes_count_within_a_sliding_day)
{
	begin("", 0);
	call(&phone, EAST); /* which settles COUNT */
	strike();
	rig_pass(rig, 23 * HOUR);
	strike();
	rig_pass(rig, 2 * HOUR);
	strike();
	ck_assert_uint_eq(cave().probation_since, 0);
	rig_pass(rig, HOUR);
	struct ssd before = phone.ssd;

	strike();
	ck_assert_uint_ne(cave().probation_since, 0);
	ck_assert_mem_ne(&phone.ssd, &before, sizeof(before));
}
END_TEST

/* The device that was left on the previous SSD is challenged, takes an update, and proves it. */
static void
fork_by(struct handset *device)
{
	ck_assert(call(device, EAST).ssd_updated);
	ck_assert(call(device, EAST).served);
}

START_TEST(forks_bar_only_within_a_week)
{
	begin("", 0);
	call(&phone, EAST);
	for (int i = 0; i < 3; i++)
		strike();
	struct handset twin = phone;

	rig_order_ssd_update(rig, &phone);
	world_settle(&rig->world);
	call(&phone, EAST);
	fork_by(&twin);
	rig_pass(rig, 4 * DAY);
	fork_by(&phone);
	rig_pass(rig, _i == 0 ? 3 * DAY - MINUTE : 3 * DAY + MINUTE);
	rig_restart(rig, false);
	ck_assert(call(&twin, EAST).denied == (_i == 0));
	ck_assert_int_eq(rig_subscriber(rig, &phone).bar, _i == 0 ? BAR_AS_CLONE : BAR_NONE);
}
END_TEST

START_TEST(a_clock_that_was_a_year_ahead_stops_nothing)
{
	begin("", 0);
	rig_pass(rig, 365 * DAY);
	rig_restart(rig, false);
	ck_assert(call(&phone, EAST).ssd_updated);
	call(&phone, EAST);
	rig->service.now -= 365 * DAY;
	rig_tick(rig);
	call(&phone, EAST);
	struct count count = phone.count;

	rig_pass(rig, HOUR + 1);
	ck_assert(!call(&phone, EAST).challenged);
	ck_assert_uint_eq(phone.count.value, count.value + 1);
	rig_pass(rig, 30 * DAY);
	ck_assert(call(&phone, EAST).ssd_updated);
}
END_TEST

START_TEST(an_access_is_not_forgotten_while_its_rand_lasts)
{
	begin("", 0);
	struct vlr *east = &rig->world.vlrs[EAST];

	ck_assert(!vlr_access(east, &phone, TIA41_ACCESS_ORIGINATION, "555").challenged);
	for (int hours = 0; hours < 5; hours++) {
		rig_pass(rig, HOUR + 1);
		ck_assert(!vlr_access(east, &phone, TIA41_ACCESS_REGISTRATION, "").challenged);
	}
	ck_assert(!vlr_access(east, &phone, TIA41_ACCESS_ORIGINATION, "556").challenged);
	ck_assert(vlr_access(east, &phone, TIA41_ACCESS_ORIGINATION, "555").challenged);
}
END_TEST

START_TEST(calls_are_challenged_for_an_hour_after_a_crash)
{
	begin("", 0);
	rig_restart(rig, _i == 0);
	rig_pass(rig, HOUR);
	ck_assert(call(&phone, EAST).challenged == (_i == 1));
	rig_pass(rig, 1);
	ck_assert(!call(&phone, EAST).challenged);
}
END_TEST

START_TEST(a_recording_cannot_confirm_a_count_update)
{
	struct handset recording;

	begin("", 0);
	call(&phone, EAST);
	handset_clone(&recording, &phone, REPLAYS, &rig->world.random);
	for (int round = 0; round < 50; round++) {
		/*
		 * The honest call comes just before the next COUNT update is due, the replay just
		 * after.
		 */
		rig_pass(rig, HOUR - 1);
		ck_assert(call(&phone, EAST).served);
		rig_pass(rig, 2);
		vlr_access(&rig->world.vlrs[EAST], &recording, TIA41_ACCESS_ORIGINATION, "");
	}
	ck_assert_uint_eq(rig->service.events.counts[RULE_STRIKE], 0);
	ck_assert_uint_eq(cave().count.value, phone.count.value);
}
END_TEST

START_TEST(guessing_brings_challenges_for_an_hour)
{
	struct handset impostor;

	begin("", 0);
	handset_clone(&impostor, &phone, COPIES_IDENTITY, &rig->world.random);
	for (int i = 0; i < 5; i++) {
		ck_assert(!call(&phone, EAST).challenged);
		ck_assert(call(&impostor, EAST).denied);
	}
	ck_assert(call(&phone, EAST).challenged);
	rig_pass(rig, HOUR);
	ck_assert(!call(&phone, EAST).challenged);
}
END_TEST

START_TEST(travel_is_judged_by_distance_and_time)
{
	begin(_i == 0 ? "" : "mode = \"monitor\";", 0);
	ck_assert(!call(&phone, WEST).challenged);
	rig_pass(rig, HOUR);
	ck_assert(call(&phone, NORTH).challenged == (_i == 0));
	ck_assert_uint_eq(rig->service.events.counts[RULE_TRAVEL], 1);
	ck_assert(!call(&phone, NORTH).challenged);
	rig_pass(rig, 4 * HOUR);
	ck_assert(!call(&phone, EAST).challenged);
}
END_TEST

START_TEST(an_old_ssd_is_replaced_even_while_it_is_shared)
{
	begin("", (size_t)_i);
	struct ssd first = phone.ssd;

	for (int day = 1; day <= 30; day++) {
		rig_pass(rig, DAY);
		rig_tick(rig);
		ck_assert(call(&phone, EAST).served);
		if (day < 24)
			ck_assert_mem_eq(&phone.ssd, &first, sizeof(first));
	}
	ck_assert_mem_ne(&phone.ssd, &first, sizeof(first));
	ck_assert_mem_eq(&phone.ssd, cave().current.ssd.a, sizeof(phone.ssd.a));
}
END_TEST

START_TEST(ssds_that_were_loaded_together_expire_apart)
{
	struct subscriber subscriber = { .identity.has_min = true };
	unsigned by_day[31] = { 0 };

	for (; subscriber.identity.min.number < 6000; subscriber.identity.min.number++)
		by_day[ssd_expiry(&subscriber, &default_policy) / DAY]++;
	for (size_t day = 24; day < 30; day++)
		ck_assert(by_day[day] > 850 && by_day[day] < 1150);
	begin("", 0);
}
END_TEST

START_TEST(a_rand_that_never_changes_is_reported_once)
{
	begin("", 0);
	for (int i = 0; i < 8; i++) {
		vlr_access(&rig->world.vlrs[EAST], &phone, TIA41_ACCESS_REGISTRATION, "");
		ck_assert_uint_eq(rig->service.events.counts[RULE_STALE_RAND], i >= 3);
		rig_pass(rig, 20 * MINUTE);
	}
}
END_TEST

START_TEST(a_silent_holder_costs_a_challenge_and_no_strike)
{
	begin("", 2);
	ck_assert(!call(&phone, EAST).was_local); /* the first AUTHR that the AC can verify */
	for (int i = 0; i < 3; i++)
		ck_assert(call(&phone, EAST).was_local);
	rig->world.lose_next = TIA41_COUNTREQ;
	ck_assert(call(&phone, WEST).challenged);
	ck_assert_uint_eq(cave().count.value, phone.count.value);
	ck_assert_uint_eq(cave().strikes.times[0], 0);
}
END_TEST

/* Always the same exchange, from the proxy whose address is this one octet. */
static bool
accepts_chap(struct subscriber *subscriber, uint8_t proxy, uint32_t now)
{
	static const struct tia41_set nothing;
	struct radius_md5 *md5 = radius_md5_new();
	uint8_t space[1 + RADIUS_DIGEST_LENGTH];
	struct radius_packet packet = { .chap_password = buffer_writing(space, sizeof(space)) };
	struct packet_request request = { &packet, "", USE_ACCESS, buffer_reading(&proxy, 1) };
	struct visited peer = { .policy.chap_reuse_action = ACTION_DENY };
	struct finding findings[MAX_FINDINGS];
	struct decision decision = { .subscriber = subscriber,
				     .peer = &peer,
				     .policy = &peer.policy,
				     .now = now,
				     .request = &nothing,
				     .findings = findings };

	chap_respond(md5, 1, password_octets(&subscriber->packet.chap_secret),
		     chap_challenge_of(&packet), &packet.chap_password);
	bool accepts = decide_chap(&decision, md5, &request);

	radius_md5_free(md5);
	return accepts;
}

START_TEST(a_second_proxy_has_five_seconds)
{
	struct subscriber subscriber = { .packet = { .chap_secret = { .length = 16 } } };

	begin("", 0);
	ck_assert(accepts_chap(&subscriber, 1, DAY));
	ck_assert(accepts_chap(&subscriber, 2, DAY + 4));
	ck_assert(!accepts_chap(&subscriber, 3, DAY + 5));
	ck_assert(!accepts_chap(&subscriber, 3, DAY - HOUR));
}
END_TEST

void
add_policy_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, end);
	tcase_add_test(tests, count_is_updated_at_once_and_then_hourly);
	tcase_add_test(tests, strikes_count_within_a_sliding_day);
	tcase_add_loop_test(tests, forks_bar_only_within_a_week, 0, 2);
	tcase_add_test(tests, a_clock_that_was_a_year_ahead_stops_nothing);
	tcase_add_test(tests, an_access_is_not_forgotten_while_its_rand_lasts);
	tcase_add_loop_test(tests, calls_are_challenged_for_an_hour_after_a_crash, 0, 2);
	tcase_add_test(tests, a_recording_cannot_confirm_a_count_update);
	tcase_add_test(tests, guessing_brings_challenges_for_an_hour);
	tcase_add_loop_test(tests, travel_is_judged_by_distance_and_time, 0, 2);
	tcase_add_loop_test(tests, an_old_ssd_is_replaced_even_while_it_is_shared, 0, 2);
	tcase_add_test(tests, ssds_that_were_loaded_together_expire_apart);
	tcase_add_test(tests, a_rand_that_never_changes_is_reported_once);
	tcase_add_test(tests, a_silent_holder_costs_a_challenge_and_no_strike);
	tcase_add_test(tests, a_second_proxy_has_five_seconds);
}
