#include "common/memory.h"

#include <errno.h>
#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "libauth/crypto/secret.h"

void
out_of_memory(void)
{
	fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
	_exit(EXIT_FAILURE);
}

void *
allocate(size_t count, size_t size)
{
	return must(calloc(count > 0 ? count : 1, size));
}

void *
grow(void *array, size_t *capacity, size_t needed, size_t size)
{
	if (array != NULL && needed <= *capacity)
		return array;
	*capacity = needed + needed / 2 + 8;
	return must(reallocarray(array, *capacity, size));
}

char *
format_text(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) < 0)
		out_of_memory();
	va_end(arguments);
	return text;
}

/*
 * A block can be longer than was asked for. If the compiler could follow the pointer back to its
 * allocation, _FORTIFY_SOURCE would take any use of that rest for an overflow.
 */
static void *
whole_block(void *memory)
{
	void *volatile block = memory;

	return block;
}

void
wipe_and_free(void *memory)
{
	if (memory != NULL)
		secret_wipe(whole_block(memory), malloc_usable_size(memory));
	free(memory);
}

void *
wipe_and_reallocate(void *memory, size_t size)
{
	void *moved = must(malloc(size > 0 ? size : 1));

	if (memory != NULL) {
		size_t old_size = malloc_usable_size(memory);

		memcpy(moved, whole_block(memory), old_size < size ? old_size : size);
		wipe_and_free(memory);
	}
	return moved;
}

void
forbid_memory_dumps(void)
{
	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
	prctl(PR_SET_DUMPABLE, 0, 0, 0, 0);
}
