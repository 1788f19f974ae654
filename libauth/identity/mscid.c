#include "libauth/identity/mscid.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum auth_error
mscid_parse(const char *text, struct mscid *mscid)
{
	const char *dash = strchr(text, '-');
	uint64_t market, number;

	if (dash == NULL || !number_parse(text, (size_t)(dash - text), 10, &market) ||
	    !number_parse(dash + 1, strlen(dash + 1), 10, &number) || market > UINT16_MAX ||
	    number > UINT8_MAX)
		return AUTH_BAD_MSCID;
	mscid->value = (uint32_t)(market << 8 | number);
	return AUTH_OK;
}

struct spelling
mscid_format(struct mscid mscid)
{
	struct spelling spelling;

	snprintf(spelling.text, sizeof(spelling.text), "%" PRIu32 "-%" PRIu32, mscid.value >> 8,
		 mscid.value & 0xFF);
	return spelling;
}
