#include "common/containers/bucket.h"
#include "common/containers/hash.h"
#include "common/containers/histogram.h"
#include "common/containers/index.h"
#include "common/random.h"
#include "tests/unit/unit.h"

#define KEYS 500

static bool
index_has(const struct index *index, uint64_t hash, uint32_t value)
{
	size_t cursor = 0;
	uint32_t found;

	while ((found = index_next(index, hash, &cursor)) != 0 && found != value)
		continue;
	return found != 0;
}

START_TEST(an_index_agrees_with_an_array)
{
	struct random random = { .seed = 1 };
	struct index index = { 0 };
	bool present[KEYS + 1] = { false };

	for (int step = 0; step < 50000; step++) {
		uint32_t key = 1 + random_below(&random, KEYS);
		/* So that keys collide, and crowd into two shards. */
		uint64_t hash = hash_number(key / 3) % (UINT64_C(2) << 32);

		if (index_has(&index, hash, key) != present[key])
			ck_abort_msg("key %u is wrong at step %d", key, step);
		(present[key] ? index_remove : index_add)(&index, hash, key);
		present[key] = !present[key];
	}
	index_clear(&index);
}
END_TEST

START_TEST(no_addition_moves_much_of_an_index)
{
	const uint32_t count = 200000;
	struct index index = { 0 };

	for (uint32_t key = 1; key <= count; key++)
		index_add(&index, hash_number(key), key);
	for (uint32_t key = 1; key <= count; key++) {
		if (!index_has(&index, hash_number(key), key))
			ck_abort_msg("key %u was lost as the index grew", key);
	}
	for (size_t i = 0; i < INDEX_SHARDS; i++)
		ck_assert_uint_lt(index.shards[i].count, count / 100);
	index_clear(&index);
}
END_TEST

START_TEST(quantiles_are_at_most_an_eighth_high)
{
	struct histogram histogram = { 0 };

	for (uint64_t value = 1; value <= 10000; value++)
		histogram_add(&histogram, value, 1);
	ck_assert_uint_ge(histogram_quantile(&histogram, 0.5), 5000);
	ck_assert_uint_le(histogram_quantile(&histogram, 0.5), 5625);
	ck_assert_uint_ge(histogram_quantile(&histogram, 0.99), 9900);
	ck_assert_uint_eq(histogram_count_below(&histogram, 1024), 1023);
}
END_TEST

START_TEST(a_bucket_allows_a_burst_and_then_its_rate)
{
	struct bucket bucket = { 0 };
	unsigned taken = 0;

	while (bucket_take(&bucket, 5000000, 10, 2))
		taken++;
	ck_assert_uint_eq(taken, 20);
	ck_assert(bucket_take(&bucket, 5100000, 10, 2));
	ck_assert(!bucket_take(&bucket, 5100000, 10, 2));
}
END_TEST

START_TEST(every_octet_counts_in_a_hash)
{
	uint8_t text[27] = { 0 };

	for (size_t i = 0; i < sizeof(text); i++) {
		uint64_t before = hash_in_memory(text, sizeof(text));

		text[i] = 1;
		ck_assert_uint_ne(hash_in_memory(text, sizeof(text)), before);
	}
}
END_TEST

START_TEST(hashes_that_stores_keep_do_not_change)
{
	ck_assert_uint_eq(hash_number(0x9E3779B97F4A7C15), 0xE220A8397B1DCDAF);
	ck_assert_uint_eq(hash_octets("a", 1), hash_number(0xAF63DC4C8601EC8C));
}
END_TEST

void
add_containers_tests(TCase *tests)
{
	tcase_add_test(tests, an_index_agrees_with_an_array);
	tcase_add_test(tests, no_addition_moves_much_of_an_index);
	tcase_add_test(tests, quantiles_are_at_most_an_eighth_high);
	tcase_add_test(tests, a_bucket_allows_a_burst_and_then_its_rate);
	tcase_add_test(tests, every_octet_counts_in_a_hash);
	tcase_add_test(tests, hashes_that_stores_keep_do_not_change);
}
