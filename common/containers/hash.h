/* Hashes for tables, not for security. Stores keep results of the first two, which are fixed. */
#ifndef COMMON_CONTAINERS_HASH_H
#define COMMON_CONTAINERS_HASH_H

#include <string.h>

#include "libauth/util.h"

/* The finaliser of SplitMix64: no two numbers share a hash. */
static inline uint64_t
hash_number(uint64_t number)
{
	number = (number ^ number >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
	number = (number ^ number >> 27) * UINT64_C(0x94D049BB133111EB);
	return number ^ number >> 31;
}

/* FNV-1a, finalised. */
static inline uint64_t
hash_octets(const void *data, size_t length)
{
	const uint8_t *octets = data;
	uint64_t hash = UINT64_C(0xCBF29CE484222325);

	for (size_t i = 0; i < length; i++)
		hash = (hash ^ octets[i]) * UINT64_C(0x100000001B3);
	return hash_number(hash);
}

/* Faster, eight octets at a time, but not the same on every processor: no store may keep it. */
static inline uint64_t
hash_in_memory(const void *data, size_t length)
{
	const uint8_t *octets = data;
	uint64_t hash = length, word;

	for (; length >= sizeof(word); octets += sizeof(word), length -= sizeof(word)) {
		memcpy(&word, octets, sizeof(word));
		hash = hash_number(hash ^ word);
	}
	return hash ^ hash_octets(octets, length);
}

#endif
