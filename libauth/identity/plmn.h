/* A 3GPP network: its MCC and MNC, packed as Visited-PLMN-Id and the key derivations have them. */
#ifndef LIBAUTH_IDENTITY_PLMN_H
#define LIBAUTH_IDENTITY_PLMN_H

#include "libauth/text.h"

struct plmn {
	uint8_t octets[3];
};

/* Like "001-01" or "310-410". False if it is neither. */
bool plmn_parse(const char *text, struct plmn *plmn);
struct spelling plmn_format(struct plmn plmn);

#endif
