/*
 * Allocation that ends the program when memory runs out. The store makes a sudden end safe, and
 * every input is bounded, so no caller has a better answer.
 */
#ifndef COMMON_MEMORY_H
#define COMMON_MEMORY_H

#include "libauth/util.h"

_Noreturn void out_of_memory(void);

/* Returns what another allocator returned, unless that is NULL. */
static inline void *
must(void *allocated)
{
	if (allocated == NULL)
		out_of_memory();
	return allocated;
}

/* Zeroed memory. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));
#define NEW(type) ((type *)allocate(1, sizeof(type)))

/* Returns `array` with room for `needed` elements. The new ones are not initialised. */
void *grow(void *array, size_t *capacity, size_t needed, size_t size)
	__attribute__((returns_nonnull));
#define GROW(array, capacity, needed) \
	((array) = grow((array), &(capacity), (needed), sizeof *(array)))

char *format_text(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));

/* free() and realloc() for memory that may have held a secret. */
void wipe_and_free(void *memory);
void *wipe_and_reallocate(void *memory, size_t size);

/* Keeps this process's memory out of core files, and from other processes of the same user. */
void forbid_memory_dumps(void);

#endif
