/* Why a libauth function failed. */
#ifndef LIBAUTH_ERROR_H
#define LIBAUTH_ERROR_H

/* No message quotes the input, which may be a key. */
#define AUTH_ERRORS(X)                                                                           \
	X(AUTH_OK, "no error")                                                                   \
	X(AUTH_BAD_HEX, "it holds a character that is no hexadecimal digit")                     \
	X(AUTH_BAD_LENGTH, "it has the wrong number of digits")                                  \
	X(AUTH_BAD_MIN, "a MIN is 10 decimal digits")                                            \
	X(AUTH_BAD_IMSI, "an IMSI is 6 to 15 decimal digits")                                    \
	X(AUTH_BAD_MDN, "an MDN is 1 to 15 decimal digits")                                      \
	X(AUTH_BAD_ESN, "an ESN is 8 hexadecimal or 11 decimal digits")                          \
	X(AUTH_BAD_MEID, "an MEID is 14 hexadecimal or 18 decimal digits, plus any check digit") \
	X(AUTH_BAD_MSCID, "an MSCID is market-switch, from 0-0 to 65535-255")                    \
	X(AUTH_BAD_A_KEY, "an A-key is 16 hexadecimal digits, or 26 decimal keypad digits")      \
	X(AUTH_OUT_OF_RANGE, "the number is too large")                                          \
	X(AUTH_BAD_CHECK_DIGIT, "the check digit does not fit")                                  \
	X(AUTH_BAD_A_KEY_CHECKSUM, "the check digits do not fit this ESN")                       \
	X(AUTH_BAD_PARAMETERS, "the algorithm does not have these lengths")                      \
	X(AUTH_BAD_MAC, "the MAC does not verify")                                               \
	X(AUTH_STALE_SQN, "the sequence number is not fresh")                                    \
	X(AUTH_BAD_PUBLIC_VALUE, "the public value is not one of its group")                     \
	X(AUTH_BAD_SEAL, "it was altered, or sealed under another key")                          \
	X(AUTH_REPLAYED, "it has been used before")                                              \
	X(AUTH_EXPIRED, "it has expired, or is used up")                                         \
	X(AUTH_CRYPTO_FAILED, "OpenSSL failed")

enum auth_error {
#define X(name, message) name,
	AUTH_ERRORS(X)
#undef X
};

/* A static lower-case phrase, made to follow "NAME: ". */
const char *auth_strerror(enum auth_error error);

#endif
