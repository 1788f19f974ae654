/*
 * A symmetric pairing, on y^2 = x^3 + x over the prime p = h * q - 1 of 1536 bits, where
 * q = 2^255 + 2^41 + 1 and h = 2^1280 + 68.
 *
 * e(P, Q) is the reduced Tate pairing of P and (-x, iy), for Q = (x, y) and i^2 = -1. Its
 * arithmetic does not take constant time, so it is for public values: pairing.h does not use it.
 *
 * Failure is sticky: a function that fails gives NULL or zeros, and those may be passed on. Numbers
 * and points belong to the group, and last until tate_free().
 */
#ifndef LIBAUTH_SCHEMES_TATE_H
#define LIBAUTH_SCHEMES_TATE_H

#include <openssl/ec.h>

#include "libauth/buffer.h"

#define TATE_FIELD_LENGTH 192

/* A compressed point, as in SEC 1. */
struct tate_point {
	uint8_t octets[1 + TATE_FIELD_LENGTH];
};

struct tate_value {
	uint8_t real[TATE_FIELD_LENGTH], imaginary[TATE_FIELD_LENGTH];
};

/* The group of order q, for one short run of calls. */
struct tate;

/* NULL if memory fails. */
struct tate *tate_new(void);

/* Wipes every number. False if anything failed. */
bool tate_free(struct tate *group);

/* Numbers modulo q: big-endian octets, a + b, a * b, and 1 / a. */
const BIGNUM *tate_scalar(struct tate *group, struct buffer octets);
const BIGNUM *tate_sum(struct tate *group, const BIGNUM *a, const BIGNUM *b);
const BIGNUM *tate_product(struct tate *group, const BIGNUM *a, const BIGNUM *b);
const BIGNUM *tate_inverse(struct tate *group, const BIGNUM *a);

const EC_POINT *tate_generator(const struct tate *group);

/* scalar * g, and a + b. */
const EC_POINT *tate_multiple(struct tate *group, const BIGNUM *scalar);
const EC_POINT *tate_add(struct tate *group, const EC_POINT *a, const EC_POINT *b);

struct tate_point tate_encode(struct tate *group, const EC_POINT *point);

/* NULL, which is not yet a failure, unless it is a point of order q. */
const EC_POINT *tate_decode(struct tate *group, const struct tate_point *encoded);

void tate_pair(struct tate *group, const EC_POINT *p, const EC_POINT *q, struct tate_value *value);

#endif
