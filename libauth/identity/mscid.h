/* The identity of a switch, written "market-switch". */
#ifndef LIBAUTH_IDENTITY_MSCID_H
#define LIBAUTH_IDENTITY_MSCID_H

#include "libauth/text.h"

struct mscid {
	uint32_t value; /* the market in 16 bits, then the switch in 8 */
};

/* Error: AUTH_BAD_MSCID. */
enum auth_error mscid_parse(const char *text, struct mscid *mscid);
struct spelling mscid_format(struct mscid mscid);

#endif
