/*
 * A thousand power cuts, which lose or tear whatever was not synced, while a store of the last
 * release is migrated, cleaned or given new keys. It must open, with all that the release wrote and
 * every acknowledged change.
 */
#include <stdlib.h>

#include "acd/store/keys/rotation.h"
#include "acd/store/store_private.h"
#include "acd/system/log.h"
#include "common/containers/hash.h"
#include "common/files.h"
#include "common/memory.h"
#include "common/random.h"
#include "tests/rig/faulty_disk.h"
#include "tests/rig/scratch_folder.h"
#include "tests/unit/unit.h"

#define RELEASE "tests/7f944cb/"
#define CUTS 250 /* for each chore */

/* The release has no rows here, so ours can be. Each is a version, padded to fill frames. */
#define OUR_TABLE TABLE_RETIRED_CARDS
#define ROWS 300
#define ROW_LENGTH 1000
#define MOST_CHANGES_PER_COMMIT 8

enum chore {
	MIGRATION,
	CLEANING,
	DATA_ROTATION,
	MASTER_ROTATION,
	CHORES
};

static char *folder;
static struct store_settings settings;
static struct store *store;
static struct random chance;
static uint32_t now;

static uint64_t released_digest;
static uint32_t acknowledged[ROWS + 1], attempted[ROWS + 1];

static char *
copy_of(const char *name)
{
	static uint8_t space[1 << 20];
	char *from = format_text(RELEASE "%s", name), *to = format_text("%s/%s", folder, name);
	struct buffer content = buffer_writing(space, sizeof(space));
	struct problem problem;

	ck_assert_msg(secret_file_read(from, "a fixture", 0, &content, &problem) &&
			      new_file_write(to, content, &problem),
		      "%s", problem.text);
	free(from);
	return to;
}

static uint64_t
digest_of_released_rows(void)
{
	uint64_t digest = 0;

	for (enum table table = TABLE_SUBSCRIBERS; table < OUR_TABLE; table++) {
		for (row_id id = 1; id < store_end(store, table); id++) {
			struct buffer row = store_get(store, table, id);

			if (row.length > 0)
				digest = hash_number(digest + id) +
					 hash_octets(row.data, row.length);
		}
	}
	return digest;
}

static void
begin(void)
{
	struct problem problem;

	folder = scratch_folder_new();
	settings = (struct store_settings){ .path = copy_of("sqlite.db"),
					    .master.file = copy_of("master.key"),
					    .counter = format_text("%s/counter", folder) };
	free(copy_of("sqlite.db-wal"));
	memset(acknowledged, 0, sizeof(acknowledged));
	memset(attempted, 0, sizeof(attempted));
	if (released_digest != 0)
		return;
	store = store_new();
	ck_assert_msg(store_inspect(store, &settings, &problem), "%s", problem.text);
	released_digest = digest_of_released_rows();
	store_free(store);
}

static void
end(void)
{
	free((char *)settings.path);
	free((char *)settings.master.file);
	free((char *)settings.counter);
	scratch_folder_free(folder);
}

static void
doubt_nothing(struct store *doubter UNUSED, row_id id UNUSED)
{
	ck_abort_msg("a power cut was taken for a loss of commits");
}

static bool
open_store(struct problem *problem)
{
	store = store_new();
	store_set_clock(store, &now);
	store_set_lazy_table(store, &(struct lazy_table){ TABLE_SUBSCRIBERS, 1, 1, doubt_nothing });
	return store_open(store, &settings, problem);
}

static void
open_and_check(void)
{
	struct problem problem;

	ck_assert_msg(open_store(&problem), "%s", problem.text);
	ck_assert_uint_eq(digest_of_released_rows(), released_digest);
	for (row_id id = 1; id <= ROWS; id++) {
		struct buffer row = store_get(store, OUR_TABLE, id);
		uint32_t version = buffer_get_u8(&row) != 0 ? buffer_get_u32(&row) : 0;

		if (version < acknowledged[id] || version > attempted[id])
			ck_abort_msg("row %u has version %u, not %u", id, version,
				     acknowledged[id]);
		acknowledged[id] = attempted[id] = version;
	}
}

static void
change(row_id id)
{
	uint8_t record[ROW_LENGTH] = { RECORD_VERSION };

	store_be(&record[1], sizeof(uint32_t), ++attempted[id]);
	store_put(store, OUR_TABLE, id, buffer_reading(record, sizeof(record)));
}

/* False once the power has gone. */
static bool
commit_some_changes(void)
{
	for (unsigned i = random_below(&chance, MOST_CHANGES_PER_COMMIT); i > 0; i--)
		change(1 + random_below(&chance, ROWS));
	now++;
	if (random_below(&chance, 4) == 0)
		store_tick(store);
	store_flush(store);
	if (!store_drain(store))
		return false;
	memcpy(acknowledged, attempted, sizeof(acknowledged));
	return true;
}

/* Does it once, under traffic. False if the power went first. */
static bool
do_chore(enum chore chore)
{
	struct rotation rotation = { 0 };
	struct problem problem;
	enum progress progress = PROGRESS_AGAIN;

	if (chore == CLEANING)
		cleaner_request_pass(store);
	while (progress > PROGRESS_FAILED && commit_some_changes()) {
		if (chore == DATA_ROTATION)
			progress = rotate_data(store, &rotation, &problem);
		else if (chore == MASTER_ROTATION)
			progress = rotate_master(store, &settings, now, &rotation, &problem);
		else if (!cleaner_has_chores(store) && !store->cleaner.has_dead)
			progress = PROGRESS_DONE;
	}
	ck_assert_msg(progress != PROGRESS_FAILED, "%s", problem.text);
	rotation_clear(&rotation);
	return progress == PROGRESS_DONE;
}

static void
schedule_cut(uint32_t within)
{
	uint64_t seed = random_below(&chance, 2) == 0 ? 0 : random_u32(&chance);

	faulty_disk_cut_power(random_below(&chance, within), seed);
}

static void
restart(void)
{
	store_free(store);
	faulty_disk_restore_power();
	open_and_check();
}

static void
prepare(void)
{
	faulty_disk_install();
	log_configure(&(struct log_settings){ .level = LEVEL_ERROR });
	chance.seed = 1;
	now = 1800000000;
}

START_TEST(a_migration_survives_them)
{
	for (unsigned cuts = 0; cuts < CUTS;) {
		struct problem problem;

		begin();
		schedule_cut(300);
		cuts += !open_store(&problem) || !do_chore(MIGRATION);
		restart();
		ck_assert(do_chore(MIGRATION));
		ck_assert_uint_gt(store->journal.end.first_live, 0);
		restart();
		store_free(store);
		end();
	}
}
END_TEST

START_TEST(a_chore_survives_them)
{
	unsigned completed = 0;

	begin();
	open_and_check();
	for (row_id id = 1; id <= ROWS; id++)
		change(id);
	for (unsigned cuts = 0; cuts < CUTS; cuts++) {
		schedule_cut(2000);
		while (do_chore((enum chore)_i))
			completed++;
		restart();
	}
	ck_assert_uint_gt(completed, CUTS / 10);
	store_free(store);
	end();
}
END_TEST

void
add_power_cuts_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, prepare, NULL);
	tcase_add_test(tests, a_migration_survives_them);
	tcase_add_loop_test(tests, a_chore_survives_them, CLEANING, CHORES);
}
