/* What the unit tests share. Each file adds its tests to one case. */
#ifndef TESTS_UNIT_UNIT_H
#define TESTS_UNIT_UNIT_H

#include <check.h>

#include "libauth/buffer.h"

/* clang-format off */
#define TEST_FILES(X) \
	X(cave) X(aka) X(identity) X(wire) X(containers) X(store) X(power_cuts) X(gate) X(policy) \
	X(interleavings) X(schemes) X(engines) X(sealing) X(faults) \
	X(admission) X(accesses) X(evidence) X(reports) X(otasp) X(ssd) X(watches) X(sqn) \
	X(counts) X(orders)
/* clang-format on */

#define X(name) void add_##name##_tests(TCase *tests);
TEST_FILES(X)
#undef X

struct octets {
	uint8_t data[512];
	size_t length;
};

struct octets octets_of(const char *hex);
uint64_t number_of(const char *hex);

/* Fills exactly `length` octets. */
void fill(void *out, size_t length, const char *hex);

#define FILL(object, hex) fill(&(object), sizeof(object), (hex))
#define READING(octets) buffer_reading((octets).data, (octets).length)

#define ASSERT_HEX(actual, hex)                                                           \
	do {                                                                              \
		struct octets expected_octets = octets_of(hex);                           \
		ck_assert_mem_eq((actual), expected_octets.data, expected_octets.length); \
	} while (0)

#define ASSERT_BUFFER(buffer, hex)                                   \
	do {                                                         \
		ck_assert(!(buffer).failed);                         \
		ck_assert_uint_eq((buffer).length, strlen(hex) / 2); \
		ASSERT_HEX((buffer).data, hex);                      \
	} while (0)

#endif
