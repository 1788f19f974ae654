#include "common/printable.h"

#include <string.h>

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

size_t
showable_length(const char *text)
{
	static const uint32_t least[] = { [2] = 0xA0, [3] = 0x800, [4] = 0x10000 };
	const uint8_t *octets = (const uint8_t *)text;
	size_t length = octets[0] >= 0xF0 ? 4 : octets[0] >= 0xE0 ? 3 : 2;
	uint32_t point = octets[0] & (0x7FU >> length);

	if (octets[0] < 0xC0 || octets[0] > 0xF4)
		return octets[0] >= ' ' && octets[0] <= '~';
	for (size_t i = 1; i < length; i++) {
		if ((octets[i] & 0xC0) != 0x80)
			return 0;
		point = point << 6 | (octets[i] & 0x3FU);
	}
	bool is_character =
		point >= least[length] && point <= 0x10FFFF && (point < 0xD800 || point > 0xDFFF);
	bool moves_text =
		(point >= 0x2028 && point <= 0x202E) || (point >= 0x2066 && point <= 0x2069);

	return is_character && !moves_text ? length : 0;
}

void
print_safely(FILE *file, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_safely_from(file, format, arguments);
	va_end(arguments);
}

void
print_safely_from(FILE *file, const char *format, va_list arguments)
{
	char text[4096], safe[ESCAPE_LENGTH * sizeof(text)], *out = safe;

	vsnprintf(text, sizeof(text), format, arguments);
	for (const char *at = text; *at != '\0';) {
		size_t length = *at == '\n' ? 1 : showable_length(at);

		if (length > 0)
			out = mempcpy(out, at, length);
		else
			out += sprintf(out, "\\x%02X", (uint8_t)*at++);
		at += length;
	}
	fwrite(safe, 1, (size_t)(out - safe), file);
}
