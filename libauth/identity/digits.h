/* Telephone numbers: what a handset dials, and a subscriber's directory number (MDN). */
#ifndef LIBAUTH_IDENTITY_DIGITS_H
#define LIBAUTH_IDENTITY_DIGITS_H

#include "libauth/text.h"

#define DIGITS_MAX 32
#define MDN_MAX_DIGITS 15

enum digits_type {
	DIGITS_NOT_USED = 0,
	DIGITS_DIALED = 1,
};

struct digits {
	uint8_t type; /* TIA-41's type of digits */
	bool international;
	char text[DIGITS_MAX + 1]; /* 0 to 9, '*' and '#' */
};

/*
 * Parses a directory number, skipping spaces, dashes, dots and parentheses. A leading '+' makes it
 * international. Error: AUTH_BAD_MDN.
 */
enum auth_error mdn_parse(const char *text, struct digits *mdn);
struct spelling mdn_format(const struct digits *mdn);

#endif
