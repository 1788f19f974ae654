#include "libauth/identity/esn.h"

#include <inttypes.h>
#include <stdio.h>

#define SERIAL_MAX 0xFFFFFFU

enum auth_error
esn_parse(const char *text, struct esn *esn)
{
	char digits[12];
	size_t length = text_strip(text_skip_0x(text), " -:", digits, sizeof(digits));
	uint64_t whole, maker, serial;

	if (length == 8 && number_parse(digits, 8, 16, &whole)) {
		esn->value = (uint32_t)whole;
		return AUTH_OK;
	}
	if (length != 11 || !number_parse(digits, 3, 10, &maker) ||
	    !number_parse(digits + 3, 8, 10, &serial))
		return AUTH_BAD_ESN;
	if (maker > UINT8_MAX || serial > SERIAL_MAX)
		return AUTH_OUT_OF_RANGE;
	esn->value = (uint32_t)(maker << 24 | serial);
	return AUTH_OK;
}

struct spelling
esn_format(struct esn esn)
{
	return spelling_of_number(esn.value, 16, 8);
}

struct spelling
esn_format_decimal(struct esn esn)
{
	struct spelling spelling;

	snprintf(spelling.text, sizeof(spelling.text), "%03" PRIu32 "%08" PRIu32, esn.value >> 24,
		 esn.value & SERIAL_MAX);
	return spelling;
}
