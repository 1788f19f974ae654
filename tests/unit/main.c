#include <stdlib.h>

#include "libauth/text.h"
#include "tests/unit/unit.h"

#define TIMEOUT_SECONDS 120

void
fill(void *out, size_t length, const char *hex)
{
	ck_assert_int_eq(hex_parse(hex, out, length), AUTH_OK);
}

struct octets
octets_of(const char *hex)
{
	struct octets octets = { .length = strlen(hex) / 2 };

	ck_assert_uint_le(octets.length, sizeof(octets.data));
	fill(octets.data, octets.length, hex);
	return octets;
}

uint64_t
number_of(const char *hex)
{
	return strtoull(hex, NULL, 16);
}

static void
add_case(Suite *suite, const char *name, void (*add_tests)(TCase *tests))
{
	TCase *tests = tcase_create(name);

	tcase_set_timeout(tests, TIMEOUT_SECONDS);
	add_tests(tests);
	suite_add_tcase(suite, tests);
}

int
main(void)
{
	Suite *suite = suite_create("acd");

#define X(name) add_case(suite, #name, add_##name##_tests);
	TEST_FILES(X)
#undef X
	SRunner *runner = srunner_create(suite);

	srunner_run_all(runner, CK_ENV);
	int failures = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
