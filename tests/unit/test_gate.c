/* What waits to leave: a reply for the disk, and a directive for its peer. */
#include "tests/rig/faulty_disk.h"
#include "tests/rig/rig.h"
#include "tests/unit/unit.h"

#define HOUR 3600U
#define WEEK (7 * 24 * HOUR)

static struct rig *rig;
static struct handset phone;
static void (*deliver)(struct link *link, struct buffer message);

static void
begin(void)
{
	faulty_disk_install();
	rig = rig_new(1, "", 0);
	rig->on_crash = faulty_disk_restore_power;
	rig_add_handset(rig, &phone, 0);
}

static size_t
sent(void)
{
	return rig->inbox_end - rig->inbox_first;
}

/* Changes the subscriber, and hands the gate a reply that depends on that. */
static void
change_and_reply(const char *reply, const char *fallback)
{
	struct working_copy copy;

	ck_assert(service_load(&rig->service, 1, &copy));
	copy.subscriber.hardware.esn.value++;
	link_send_when_durable(&rig->links[0], service_save(&rig->service, &copy),
			       buffer_reading(reply, 1), buffer_reading(fallback, 1));
}

static void
assert_sent(const char *expected)
{
	ck_assert_uint_eq(sent(), strlen(expected));
	for (size_t i = 0; i < sent(); i++)
		ck_assert_int_eq(rig->inbox[rig->inbox_first + i].package[0], expected[i]);
}

START_TEST(replies_wait_for_their_commits)
{
	begin();
	change_and_reply("A", "a");
	store_flush(rig->service.store);
	change_and_reply("B", "b");
	assert_sent("");
	ck_assert(store_drain(rig->service.store));
	assert_sent("AB");
	rig_free(rig);
}
END_TEST

START_TEST(a_failed_commit_sends_fallbacks_for_itself_and_the_batch_behind)
{
	begin();
	faulty_disk_set((enum disk_fault)_i);
	change_and_reply("A", "a");
	store_flush(rig->service.store);
	change_and_reply("B", "b");
	ck_assert(!store_drain(rig->service.store));
	assert_sent("ab");
	faulty_disk_set(DISK_SOUND);
	rig_free(rig);
}
END_TEST

static void
deliver_if_durable(struct link *link, struct buffer message)
{
	const struct store *store = link->service->store;

	ck_assert(store_is_durable(store, store_ticket(store, TABLE_SUBSCRIBERS, 1)));
	deliver(link, message);
}

START_TEST(no_step_of_an_ssd_update_leaves_ahead_of_the_disk)
{
	begin();
	deliver = rig->links[0].write;
	rig->links[0].write = deliver_if_durable;
	ck_assert(
		vlr_access(&rig->world.vlrs[0], &phone, TIA41_ACCESS_REGISTRATION, "").ssd_updated);
	rig_free(rig);
}
END_TEST

static size_t
waiting_after(uint32_t seconds)
{
	rig_pass(rig, seconds);
	rig_tick(rig);
	rig_pass(rig, rig->config->limits.invoke_timeout + 1);
	rig_tick(rig);
	return store_count(rig->service.store, TABLE_DIRECTIVES);
}

/* With no date at first, as the first release stored it, or with one. No VLR answers here. */
START_TEST(a_directive_waits_a_week_across_restarts)
{
	begin();
	struct directive cancel = { .kind = DIRECTIVE_CANCEL,
				    .peer = rig->links[0].peer->id,
				    .identity = { .has_min = true, .min = phone.min } };
	struct event last;

	directives_add(&rig->service.directives, &cancel, 1);
	directives_add(&rig->service.directives, &cancel, _i == 0 ? 0 : rig->service.now);
	ck_assert_uint_eq(waiting_after(0), 1);
	ck_assert_uint_eq(waiting_after(WEEK - HOUR), 1);
	rig_pass(rig, 2 * HOUR);
	rig_restart(rig, false);
	ck_assert_uint_eq(waiting_after(0), 1); /* its peer has had no time to connect */
	ck_assert_uint_eq(waiting_after(HOUR), 0);
	ck_assert(ring_get(&rig->service.events.fraud, rig->service.events.fraud.last, &last));
	ck_assert_str_eq(last.detail, "cancellation dropped: it has waited a week");
	rig_free(rig);
}
END_TEST

START_TEST(nothing_leaves_that_is_cut_short_empty_or_for_a_closed_link)
{
	begin();
	struct link *link = &rig->links[0];
	struct buffer cut_short = buffer_reading("a", 1);

	cut_short.failed = true;
	link_send_when_durable(link, UINT64_MAX, cut_short, buffer_reading("F", 1));
	link_send_when_durable(link, 0, cut_short, buffer_reading("G", 1));
	link_send(link, buffer_reading("", 0));
	link->closed = true;
	link_send(link, buffer_reading("b", 1));
	link->closed = false;
	assert_sent("FG");
	rig_free(rig);
}
END_TEST

void
add_gate_tests(TCase *tests)
{
	tcase_add_test(tests, nothing_leaves_that_is_cut_short_empty_or_for_a_closed_link);
	tcase_add_test(tests, replies_wait_for_their_commits);
	tcase_add_loop_test(tests, a_failed_commit_sends_fallbacks_for_itself_and_the_batch_behind,
			    DISK_SYNC_FAILS, DISK_FULL + 1);
	tcase_add_test(tests, no_step_of_an_ssd_update_leaves_ahead_of_the_disk);
	tcase_add_loop_test(tests, a_directive_waits_a_week_across_restarts, 0, 2);
}
