#include "libauth/crypto/keypad.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "libauth/crypto/secret.h"

#define CHECKSUM_DIGITS 6

void
keypad_format(const struct a_key *a_key, struct esn esn, char entry[KEYPAD_DIGITS + 1])
{
	snprintf(entry, KEYPAD_DIGITS + 1, "%020" PRIu64 "%06" PRIu32,
		 load_be(a_key->octets, sizeof(a_key->octets)),
		 cave_a_key_checksum(a_key, esn) & CAVE_SIGNATURE_MASK);
}

static enum auth_error
parse_digits(const char *digits, size_t length, struct esn esn, struct a_key *a_key)
{
	uint64_t key = 0, checksum;

	if (length < CHECKSUM_DIGITS || strspn(digits, "0123456789") != length)
		return AUTH_BAD_A_KEY;
	size_t key_digits = length - CHECKSUM_DIGITS;

	if (key_digits > 0 && !number_parse(digits, key_digits, 10, &key))
		return AUTH_OUT_OF_RANGE;
	store_be(a_key->octets, sizeof(a_key->octets), key);
	number_parse(digits + key_digits, CHECKSUM_DIGITS, 10, &checksum);
	return checksum == cave_a_key_checksum(a_key, esn) ? AUTH_OK : AUTH_BAD_A_KEY_CHECKSUM;
}

enum auth_error
keypad_parse(const char *entry, struct esn esn, struct a_key *a_key)
{
	char digits[KEYPAD_DIGITS + 1];
	size_t length = text_strip(entry, " -", digits, sizeof(digits));
	enum auth_error error = parse_digits(digits, length, esn, a_key);

	SECRET_WIPE(digits);
	return error;
}

enum auth_error
a_key_parse(const char *text, struct esn esn, struct a_key *a_key)
{
	char digits[KEYPAD_DIGITS + 1];
	size_t length = text_strip(text_skip_0x(text), " -:", digits, sizeof(digits));
	enum auth_error error = length == 2 * sizeof(a_key->octets)
					? hex_parse(digits, a_key->octets, sizeof(a_key->octets))
					: parse_digits(digits, length, esn, a_key);

	SECRET_WIPE(digits);
	return error;
}
