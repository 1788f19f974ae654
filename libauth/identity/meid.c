#include "libauth/identity/meid.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "libauth/crypto/sha1.h"

#define HEX_DIGITS 14
#define DECIMAL_DIGITS 18
#define SERIAL_MAX 0xFFFFFFU

/* Luhn's check, in any base, of the digit that follows the first `length`. */
static bool
check_digit_fits(const char *digits, size_t length, int base)
{
	int sum = 0;

	for (size_t i = 0; i <= length; i++) {
		int digit = hex_digit(digits[length - i]);

		if (digit < 0 || digit >= base)
			return false;
		if (i % 2 == 1)
			digit *= 2;
		sum += digit / base + digit % base;
	}
	return sum % base == 0;
}

static enum auth_error
parse_hex(const char *digits, bool checked, struct meid *meid)
{
	/* An MEID of decimal digits only is an IMEI, and has an IMEI's check digit. */
	int base = strspn(digits, "0123456789") >= HEX_DIGITS ? 10 : 16;

	if (!number_parse(digits, HEX_DIGITS, 16, &meid->value))
		return AUTH_BAD_MEID;
	if (checked && !check_digit_fits(digits, HEX_DIGITS, base))
		return AUTH_BAD_CHECK_DIGIT;
	return AUTH_OK;
}

static enum auth_error
parse_decimal(const char *digits, bool checked, struct meid *meid)
{
	uint64_t maker, serial;

	if (!number_parse(digits, 10, 10, &maker) || !number_parse(digits + 10, 8, 10, &serial))
		return AUTH_BAD_MEID;
	if (maker > UINT32_MAX || serial > SERIAL_MAX)
		return AUTH_OUT_OF_RANGE;
	if (checked && !check_digit_fits(digits, DECIMAL_DIGITS, 10))
		return AUTH_BAD_CHECK_DIGIT;
	meid->value = maker << 24 | serial;
	return AUTH_OK;
}

enum auth_error
meid_parse(const char *text, struct meid *meid)
{
	char digits[DECIMAL_DIGITS + 2];
	size_t length = text_strip(text_skip_0x(text), " -:", digits, sizeof(digits));

	if (length == HEX_DIGITS || length == HEX_DIGITS + 1)
		return parse_hex(digits, length > HEX_DIGITS, meid);
	if (length >= DECIMAL_DIGITS)
		return parse_decimal(digits, length > DECIMAL_DIGITS, meid);
	return AUTH_BAD_MEID;
}

struct spelling
meid_format(struct meid meid)
{
	return spelling_of_number(meid.value, 16, HEX_DIGITS);
}

struct spelling
meid_format_decimal(struct meid meid)
{
	struct spelling spelling;

	snprintf(spelling.text, sizeof(spelling.text), "%010" PRIu32 "%08" PRIu64,
		 (uint32_t)(meid.value >> 24), meid.value & SERIAL_MAX);
	return spelling;
}

struct esn
meid_pseudo_esn(struct meid meid)
{
	/* Seven octets and their padding are one block, so this SHA-1 cannot fail or allocate. */
	uint8_t block[SHA1_BLOCK_LENGTH] = { [7] = 0x80, [SHA1_BLOCK_LENGTH - 1] = 7 * 8 };
	struct sha1_state state = sha1_initial_state();

	store_be(block, 7, meid.value);
	sha1_compress(&state, block);
	return (struct esn){ ESN_PSEUDO_PREFIX << 24 | (state.words[4] & SERIAL_MAX) };
}
