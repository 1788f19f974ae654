/* The International Mobile Subscriber Identity. */
#ifndef LIBAUTH_IDENTITY_IMSI_H
#define LIBAUTH_IDENTITY_IMSI_H

#include "libauth/identity/min.h"

#define IMSI_MIN_DIGITS 6
#define IMSI_MAX_DIGITS 15

/* The length is part of the identity: test networks' IMSIs begin with zeros. */
struct imsi {
	uint64_t number;
	uint8_t digits; /* 0 for no IMSI */
};

/* Parses 6 to 15 digits, skipping spaces and dashes. Error: AUTH_BAD_IMSI. */
enum auth_error imsi_parse(const char *text, struct imsi *imsi);
struct spelling imsi_format(struct imsi imsi);

static inline bool
imsi_equal(struct imsi a, struct imsi b)
{
	return a.number == b.number && a.digits == b.digits;
}

/* IMSI_S, the last ten digits, which stand for the MIN in CAVE. */
struct min imsi_s(struct imsi imsi);

#endif
