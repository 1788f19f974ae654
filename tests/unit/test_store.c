#include "acd/auth/sqn.h"
#include "tests/rig/faulty_disk.h"
#include "tests/rig/rig.h"
#include "tests/unit/unit.h"

static struct rig *rig;
static struct handset phone;

static void
begin(void)
{
	faulty_disk_install();
	rig = rig_new(1, "", 0);
	rig->on_crash = faulty_disk_restore_power;
	rig_add_handset(rig, &phone, 0);
}

static void
end(void)
{
	rig_free(rig);
}

static struct store *
store(void)
{
	return rig->service.store;
}

static struct working_copy
load(void)
{
	struct working_copy copy;

	ck_assert(service_load(&rig->service, 1, &copy));
	return copy;
}

static struct verdict
registration(void)
{
	return vlr_access(&rig->world.vlrs[0], &phone, TIA41_ACCESS_REGISTRATION, "");
}

START_TEST(fields_of_a_later_release_survive_a_rewrite)
{
	struct working_copy copy = load();
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer record = buffer_writing(space, sizeof(space));

	buffer_put(&record, copy.parts.durable.data, copy.parts.durable.length - 1);
	buffer_put(&record, "\xAF\x03new\xBF\x04more\x00\xFF\x04lazy", 18);
	store_put(store(), TABLE_SUBSCRIBERS, 1, record);
	ck_assert(registration().ssd_updated);
	rig_restart(rig, true);
	copy = load();
	ASSERT_BUFFER(copy.parts.unknown_durable, "af036e6577");
	ASSERT_BUFFER(copy.parts.unknown_details, "bf046d6f7265");
	ASSERT_BUFFER(copy.parts.unknown_lazy, "ff046c617a79");
}
END_TEST

START_TEST(an_access_that_changes_nothing_waits_for_nothing)
{
	registration();
	registration();
	ticket before = store_last_ticket(store());

	rig_pass(rig, 10);
	rig->world.vlrs[0].rand += 0x100;
	ck_assert(registration().served);
	ck_assert_uint_eq(store_last_ticket(store()), before);
	rig_restart(rig, true);
	ck_assert_uint_eq(load().subscriber.activity.proven_at, rig->service.now);
}
END_TEST

START_TEST(a_failed_commit_is_undone_and_fails_closed_until_the_disk_is_back)
{
	struct working_copy copy = load();

	ck_assert(registration().ssd_updated);
	faulty_disk_set((enum disk_fault)_i);
	copy = load();
	copy.subscriber.identity.min.number++;
	service_save(&rig->service, &copy);
	store_flush(store());
	store_delete(store(), TABLE_SUBSCRIBERS, 1); /* in the batch behind the one that fails */
	ck_assert(!store_drain(store()));
	ck_assert_uint_eq(rig_subscriber(rig, &phone).identity.min.number, phone.min.number);
	ck_assert_uint_eq(
		subscribers_lookup(&rig->service.subscribers, &copy.subscriber.identity, NAME_MIN),
		0);

	rig_tick(rig);
	ck_assert_int_eq(store_status(store()), STORE_FAILED);
	ck_assert(!registration().served);
	faulty_disk_set(DISK_SOUND);
	rig_tick(rig);
	ck_assert(registration().served);
	rig_restart(rig, false);
	ck_assert(registration().served);
}
END_TEST

/* Saves a note of this length, and then a lazy change. */
static void
change_note(size_t length)
{
	struct working_copy copy = load();
	struct details details = { 0 };

	memset(details.note, 'n', length);
	working_copy_set_details(&copy, &details);
	service_save(&rig->service, &copy);
	copy = load();
	copy.subscriber.activity.proven_at++;
	service_save(&rig->service, &copy);
}

START_TEST(a_saved_copy_keeps_its_details)
{
	change_note(NOTE_MAX);
	struct working_copy copy = load();

	copy.subscriber.hardware.has_esn = false; /* what follows it in the record moves up */
	service_save(&rig->service, &copy);
	ck_assert_uint_eq(strlen(details_decode(copy.parts.details).note), NOTE_MAX);
}
END_TEST

START_TEST(every_change_to_a_row_in_both_batches_is_undone)
{
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer before = buffer_writing(space, sizeof(space));

	change_note(10);
	ck_assert(store_drain(store()));
	buffer_append(&before, store_get(store(), TABLE_SUBSCRIBERS, 1));
	faulty_disk_set(DISK_SYNC_FAILS);
	change_note(NOTE_MAX);
	change_note(0);
	store_flush(store());
	change_note(50);
	store_delete(store(), TABLE_SUBSCRIBERS, 1);
	struct working_copy heir = { .subscriber.identity = { .nai = "heir@lab" } };

	service_save(&rig->service, &heir);
	ck_assert_uint_eq(heir.id, 1);
	change_note(20);
	ck_assert(!store_drain(store()));
	faulty_disk_set(DISK_SOUND);
	struct buffer after = store_get(store(), TABLE_SUBSCRIBERS, 1);

	ck_assert_uint_eq(after.length, before.length);
	ck_assert_mem_eq(after.data, before.data, before.length);
	ck_assert_uint_eq(rig_subscriber(rig, &phone).identity.min.number, phone.min.number);
	ck_assert_uint_eq(
		subscribers_lookup(&rig->service.subscribers, &heir.subscriber.identity, NAME_NAI),
		0);
}
END_TEST

START_TEST(no_order_leaves_if_its_commit_fails)
{
	faulty_disk_set((enum disk_fault)_i);
	ck_assert(!registration().served);
	ck_assert_int_eq(load().subscriber.cave.update_stage, UPDATE_IDLE);
	ASSERT_HEX(&phone.ssd, "00000000000000000000000000000000");
	faulty_disk_set(DISK_SOUND);
}
END_TEST

/* The SEQ, if a reply with it could have left; else 0. */
static uint64_t
issue_seq(size_t count, bool waits)
{
	struct working_copy copy = load();
	uint64_t first;

	copy.subscriber.aka.credentials.algorithm = AKA_SHA1;
	sqn_take(&copy.subscriber, count, &first);
	ticket awaited = service_save(&rig->service, &copy);

	if (waits)
		store_drain(store());
	return store_is_durable(store(), awaited) ? first : 0;
}

START_TEST(power_cuts_repeat_no_seq_and_strand_no_handset)
{
	struct random *random = &rig->world.random;
	uint64_t last = 0;

	for (int cut = 0; cut < 200; cut++) {
		for (uint32_t n = random_below(random, 100); n > 0; n--) {
			uint64_t first = issue_seq(32, n > 1);

			if (first != 0 && (first <= last || first - last > AKA_SEQ_WINDOW / 1024))
				ck_abort_msg("SEQ went from %ju to %ju", (uintmax_t)last,
					     (uintmax_t)first);
			last = first != 0 ? first + 31 : last;
		}
		if (cut % 3 == 0) {
			rig_order_ssd_update(rig, &phone);
			ck_assert(registration().served);
		}
		faulty_disk_cut_power(random_below(random, 8),
				      cut % 2 == 0 ? 0 : random_u32(random));
		store_flush(store());
		rig_restart(rig, false);
		ck_assert(registration().served);
	}
}
END_TEST

START_TEST(a_clean_stop_skips_no_seq_and_most_requests_write_nothing)
{
	unsigned waited = 0;

	issue_seq(1, true);
	for (int i = 0; i < 999; i++) {
		waited += issue_seq(5, false) == 0;
		store_drain(store());
	}
	ck_assert_uint_le(waited, 5);
	rig_restart(rig, true);
	ck_assert_uint_eq(issue_seq(1, true), 1 + 999 * 5 + 1);
}
END_TEST

void
add_store_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, begin, end);
	tcase_add_test(tests, fields_of_a_later_release_survive_a_rewrite);
	tcase_add_test(tests, an_access_that_changes_nothing_waits_for_nothing);
	tcase_add_loop_test(tests,
			    a_failed_commit_is_undone_and_fails_closed_until_the_disk_is_back,
			    DISK_SYNC_FAILS, DISK_FULL + 1);
	tcase_add_test(tests, a_saved_copy_keeps_its_details);
	tcase_add_test(tests, every_change_to_a_row_in_both_batches_is_undone);
	tcase_add_loop_test(tests, no_order_leaves_if_its_commit_fails, DISK_SYNC_FAILS,
			    DISK_FULL + 1);
	tcase_add_test(tests, power_cuts_repeat_no_seq_and_strand_no_handset);
	tcase_add_test(tests, a_clean_stop_skips_no_seq_and_most_requests_write_nothing);
}
