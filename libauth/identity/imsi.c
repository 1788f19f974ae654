#include "libauth/identity/imsi.h"

enum auth_error
imsi_parse(const char *text, struct imsi *imsi)
{
	char digits[IMSI_MAX_DIGITS + 1];
	size_t length = text_strip(text, " -", digits, sizeof(digits));

	if (length < IMSI_MIN_DIGITS || !number_parse(digits, length, 10, &imsi->number))
		return AUTH_BAD_IMSI;
	imsi->digits = (uint8_t)length;
	return AUTH_OK;
}

struct spelling
imsi_format(struct imsi imsi)
{
	return spelling_of_number(imsi.number, 10, imsi.digits & 0x0F);
}

struct min
imsi_s(struct imsi imsi)
{
	return (struct min){ imsi.number % UINT64_C(10000000000) };
}
