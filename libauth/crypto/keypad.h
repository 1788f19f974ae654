/* An A-key as it is typed into a handset: 20 decimal digits, then a checksum of 6. */
#ifndef LIBAUTH_CRYPTO_KEYPAD_H
#define LIBAUTH_CRYPTO_KEYPAD_H

#include "libauth/crypto/cave.h"

#define KEYPAD_DIGITS 26

/* Writes the 26 digits and a NUL. The caller wipes them. */
void keypad_format(const struct a_key *a_key, struct esn esn, char entry[KEYPAD_DIGITS + 1]);

/*
 * Parses 6 to 26 digits, as if padded with zeros on the left, skipping spaces and dashes.
 * Errors: AUTH_BAD_A_KEY, AUTH_OUT_OF_RANGE, AUTH_BAD_A_KEY_CHECKSUM.
 */
enum auth_error keypad_parse(const char *entry, struct esn esn, struct a_key *a_key);

/* Parses either spelling: 16 digits are hexadecimal, any other number a keypad entry. */
enum auth_error a_key_parse(const char *text, struct esn esn, struct a_key *a_key);

#endif
