/* The Mobile Identification Number, and its two halves on the air interface. */
#ifndef LIBAUTH_IDENTITY_MIN_H
#define LIBAUTH_IDENTITY_MIN_H

#include "libauth/text.h"

#define MIN_DIGITS 10

struct min {
	uint64_t number; /* below 10^10 */
};

/* Parses 10 digits, skipping spaces, dashes, dots and parentheses. Error: AUTH_BAD_MIN. */
enum auth_error min_parse(const char *text, struct min *min);
struct spelling min_format(struct min min);

/* MIN1: the last seven digits, in 24 bits. */
uint32_t min_min1(struct min min);

/* MIN2: the first three digits, in 10 bits. */
uint32_t min_min2(struct min min);

#endif
