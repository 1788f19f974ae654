/* Small things that every file needs. */
#ifndef LIBAUTH_UTIL_H
#define LIBAUTH_UTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define MEMBER_SIZE(type, member) sizeof(((type *)NULL)->member)
#define UNUSED __attribute__((unused))
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define PRINTF_LIKE(format_index) \
	__attribute__((format(printf, (format_index), (format_index) + 1)))

/* The big-endian number in `length` octets, at most 8. */
static inline uint64_t
load_be(const uint8_t *octets, size_t length)
{
	uint64_t value = 0;

	for (size_t i = 0; i < length; i++)
		value = value << 8 | octets[i];
	return value;
}

/* Writes the low `length` octets of `value`, big-endian. */
static inline void
store_be(uint8_t *octets, size_t length, uint64_t value)
{
	for (size_t i = length; i-- > 0; value >>= 8)
		octets[i] = (uint8_t)value;
}

static inline void
xor_into(uint8_t *target, const uint8_t *source, size_t length)
{
	for (size_t i = 0; i < length; i++)
		target[i] ^= source[i];
}

/* For tables of struct members: reads an unsigned integer or bool of 1, 2, 4 or 8 bytes. */
static inline uint64_t
load_member(const void *member, size_t size)
{
	switch (size) {
	case 1:
		return *(const uint8_t *)member;
	case 2:
		return *(const uint16_t *)member;
	case 4:
		return *(const uint32_t *)member;
	default:
		return *(const uint64_t *)member;
	}
}

/* The counterpart of load_member(). */
static inline void
store_member(void *member, size_t size, uint64_t value)
{
	switch (size) {
	case 1:
		*(uint8_t *)member = (uint8_t)value;
		break;
	case 2:
		*(uint16_t *)member = (uint16_t)value;
		break;
	case 4:
		*(uint32_t *)member = (uint32_t)value;
		break;
	default:
		*(uint64_t *)member = value;
	}
}

#endif
