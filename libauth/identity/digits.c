#include "libauth/identity/digits.h"

#include <string.h>

enum auth_error
mdn_parse(const char *text, struct digits *mdn)
{
	uint64_t number;

	*mdn = (struct digits){ .international = text[0] == '+' };
	size_t length =
		text_strip(text + mdn->international, " -.()", mdn->text, MDN_MAX_DIGITS + 1);

	return number_parse(mdn->text, length, 10, &number) ? AUTH_OK : AUTH_BAD_MDN;
}

struct spelling
mdn_format(const struct digits *mdn)
{
	struct spelling spelling = { "" };

	spelling.text[0] = mdn->international ? '+' : '\0';
	memcpy(spelling.text + mdn->international, mdn->text, strnlen(mdn->text, MDN_MAX_DIGITS));
	return spelling;
}
