/* The Mobile Equipment Identifier, which replaced the ESN when those ran out. */
#ifndef LIBAUTH_IDENTITY_MEID_H
#define LIBAUTH_IDENTITY_MEID_H

#include "libauth/identity/esn.h"

struct meid {
	uint64_t value; /* 56 bits */
};

/*
 * Parses 14 hexadecimal digits or 18 decimal ones, either with an optional check digit, skipping
 * "0x", spaces, dashes and colons. Errors: AUTH_BAD_MEID, AUTH_OUT_OF_RANGE, AUTH_BAD_CHECK_DIGIT.
 */
enum auth_error meid_parse(const char *text, struct meid *meid);
struct spelling meid_format(struct meid meid);
struct spelling meid_format_decimal(struct meid meid);

/* The ESN that this handset signs with. Two MEIDs can share one. */
struct esn meid_pseudo_esn(struct meid meid);

#endif
