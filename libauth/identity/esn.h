/* The Electronic Serial Number. A pseudo-ESN or a card's UIMID can stand in its place. */
#ifndef LIBAUTH_IDENTITY_ESN_H
#define LIBAUTH_IDENTITY_ESN_H

#include "libauth/text.h"

#define ESN_PSEUDO_PREFIX 0x80U

struct esn {
	uint32_t value;
};

/*
 * Parses 8 hexadecimal digits or 11 decimal ones, skipping "0x", spaces, dashes and colons.
 * Errors: AUTH_BAD_ESN, AUTH_OUT_OF_RANGE.
 */
enum auth_error esn_parse(const char *text, struct esn *esn);
struct spelling esn_format(struct esn esn);
struct spelling esn_format_decimal(struct esn esn);

static inline bool
esn_is_pseudo(struct esn esn)
{
	return esn.value >> 24 == ESN_PSEUDO_PREFIX;
}

#endif
