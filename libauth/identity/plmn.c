#include "libauth/identity/plmn.h"

#include <stdio.h>
#include <string.h>

#define DIGITS "0123456789"
#define NO_DIGIT 0xF

static uint8_t
pack(int high, int low)
{
	return (uint8_t)(high << 4 | low);
}

bool
plmn_parse(const char *text, struct plmn *plmn)
{
	if (strspn(text, DIGITS) != 3 || text[3] != '-')
		return false;
	const char *mnc = text + 4;
	size_t length = strspn(mnc, DIGITS);

	if (length < 2 || length > 3 || mnc[length] != '\0')
		return false;
	*plmn = (struct plmn){ { pack(text[1] - '0', text[0] - '0'),
				 pack(length == 3 ? mnc[2] - '0' : NO_DIGIT, text[2] - '0'),
				 pack(mnc[1] - '0', mnc[0] - '0') } };
	return true;
}

struct spelling
plmn_format(struct plmn plmn)
{
	const uint8_t *o = plmn.octets;
	struct spelling spelling;

	snprintf(spelling.text, sizeof(spelling.text), "%X%X%X-%X%X%X", o[0] & 0xFU, o[0] >> 4U,
		 o[1] & 0xFU, o[2] & 0xFU, o[2] >> 4U, o[1] >> 4U);
	if (o[1] >> 4 == NO_DIGIT)
		spelling.text[6] = '\0';
	return spelling;
}
