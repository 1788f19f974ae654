/* Numbers and octet strings as people write them. */
#ifndef LIBAUTH_TEXT_H
#define LIBAUTH_TEXT_H

#include "libauth/error.h"
#include "libauth/util.h"

/* An identity as text, returned by value so that it can be an argument of printf. */
struct spelling {
	char text[24];
};

/* The value of a hexadecimal digit of either case, or -1. */
int hex_digit(char c);

/* Parses exactly `length` octets. Errors: AUTH_BAD_LENGTH, AUTH_BAD_HEX. */
enum auth_error hex_parse(const char *text, uint8_t *octets, size_t length);

/* Writes 2 * `length` upper-case digits and a NUL. */
void hex_format(const uint8_t *octets, size_t length, char *text);

/* Parses `length` digits in base 10 or 16. False if there are none, one is not, or on overflow. */
bool number_parse(const char *text, size_t length, unsigned base, uint64_t *value);

/* In base 10 or 16, with leading zeros up to `width` digits. */
struct spelling spelling_of_number(uint64_t value, unsigned base, size_t width);

/*
 * Copies `text` without the characters in `separators`, which are no digits, and returns the length
 * of the copy. If it does not fit in `capacity`, the copy is empty.
 */
size_t text_strip(const char *text, const char *separators, char *out, size_t capacity);

/* `text` past a leading "0x" or "0X", if it has one. */
const char *text_skip_0x(const char *text);

#endif
