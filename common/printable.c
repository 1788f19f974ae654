#include "common/printable.h"

#include <stdio.h>

#define ESCAPE_LENGTH 4

void
printable_copy(char *out, size_t capacity, const void *text, size_t length)
{
	const uint8_t *octets = text;
	size_t used = 0;

	for (size_t i = 0; i < length; i++) {
		bool plain = octets[i] >= ' ' && octets[i] <= '~';

		if (used + (plain ? 1 : ESCAPE_LENGTH) >= capacity)
			break;
		if (plain)
			out[used++] = (char)octets[i];
		else
			used += (size_t)snprintf(&out[used], capacity - used, "\\x%02X", octets[i]);
	}
	out[used] = '\0';
}
