#include "libauth/text.h"

#include <string.h>

int
hex_digit(char c)
{
	unsigned digit = (unsigned char)c - (unsigned)'0',
		 letter = ((unsigned char)c | 0x20U) - 'a';

	/* With no branch, since it may be part of a key. */
	return (int)((digit < 10) * (digit + 1) + (letter < 6) * (letter + 11)) - 1;
}

enum auth_error
hex_parse(const char *text, uint8_t *octets, size_t length)
{
	if (strlen(text) != 2 * length)
		return AUTH_BAD_LENGTH;
	for (size_t i = 0; i < length; i++) {
		int high = hex_digit(text[2 * i]), low = hex_digit(text[2 * i + 1]);

		if ((high | low) < 0)
			return AUTH_BAD_HEX;
		octets[i] = (uint8_t)(high << 4 | low);
	}
	return AUTH_OK;
}

void
hex_format(const uint8_t *octets, size_t length, char *text)
{
	static const char digits[] = "0123456789ABCDEF";

	for (size_t i = 0; i < length; i++) {
		*text++ = digits[octets[i] >> 4];
		*text++ = digits[octets[i] & 0x0F];
	}
	*text = '\0';
}

bool
number_parse(const char *text, size_t length, unsigned base, uint64_t *value)
{
	*value = 0;
	for (size_t i = 0; i < length; i++) {
		int digit = hex_digit(text[i]);

		if (digit < 0 || (unsigned)digit >= base ||
		    __builtin_mul_overflow(*value, base, value) ||
		    __builtin_add_overflow(*value, (unsigned)digit, value))
			return false;
	}
	return length > 0;
}

size_t
text_strip(const char *text, const char *separators, char *out, size_t capacity)
{
	size_t length = 0;

	for (; *text != '\0'; text++) {
		if (hex_digit(*text) < 0 && strchr(separators, *text) != NULL)
			continue;
		if (length + 1 == capacity) {
			length = 0;
			break;
		}
		out[length++] = *text;
	}
	out[length] = '\0';
	return length;
}

const char *
text_skip_0x(const char *text)
{
	return text[0] == '0' && (text[1] == 'x' || text[1] == 'X') ? text + 2 : text;
}

struct spelling
spelling_of_number(uint64_t value, unsigned base, size_t width)
{
	static const char digits[] = "0123456789ABCDEF";
	struct spelling spelling;
	char space[2 * sizeof(spelling)] = "", *end = space + sizeof(spelling) - 1, *start = end;

	memset(space, '0', sizeof(spelling) - 1);
	for (; base == 16 && value != 0; value /= 16)
		*--start = digits[value % 16];
	for (; value != 0; value /= 10)
		*--start = digits[value % 10];
	if ((size_t)(end - start) < width)
		start = width < sizeof(spelling) ? end - width : space;
	memcpy(&spelling, start, sizeof(spelling));
	return spelling;
}
