/* What tate.c and tate_miller.c share. */
#ifndef LIBAUTH_SCHEMES_TATE_PRIVATE_H
#define LIBAUTH_SCHEMES_TATE_PRIVATE_H

#include "libauth/schemes/tate.h"

#define TATE_MAX_POINTS 24

struct tate {
	bool failed;
	BN_CTX *numbers;
	BIGNUM *p, *q, *h;
	BN_MONT_CTX *montgomery;

	/*
	 * OpenSSL is told of no order for the first, so it assumes none of a point that it is
	 * given.
	 */
	EC_GROUP *curve, *subgroup;
	EC_POINT *points[TATE_MAX_POINTS];
	size_t point_count;
};

/* A new number; NULL once anything has failed. */
static inline BIGNUM *
tate_number(struct tate *group)
{
	BIGNUM *number = group->failed ? NULL : BN_CTX_get(group->numbers);

	group->failed = number == NULL;
	return number;
}

/* Records whether a step worked. */
static inline bool
tate_step(struct tate *group, bool worked)
{
	group->failed |= !worked;
	return !group->failed;
}

#endif
