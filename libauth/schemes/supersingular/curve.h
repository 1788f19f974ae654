/*
 * The group of order q on y^2 = x^3 + x, and its pairing, as docs/schemes/pairing.md gives them. No
 * branch and no address depends on a scalar, which is a residue modulo q.
 */
#ifndef LIBAUTH_SCHEMES_SUPERSINGULAR_CURVE_H
#define LIBAUTH_SCHEMES_SUPERSINGULAR_CURVE_H

#include <openssl/bn.h>

#include "libauth/schemes/pairing.h"
#include "libauth/schemes/supersingular/modular.h"

/* q = 2^Q_HIGH_BIT + 2^Q_LOW_BIT + 1 */
#define Q_HIGH_BIT 255
#define Q_LOW_BIT 41

/* Lim and Lee's comb reads COMBS * TEETH bits of a scalar at once, TOOTH_GAP apart. */
#define COMBS 4
#define TEETH 5
#define TOOTH_GAP 13

struct affine_point {
	struct residue x, y;
};

/* (x / z, y / z) on the twisted Edwards curve 2x^2 + y^2 = 1 - 2x^2y^2, with t = xy / z. */
struct edwards_point {
	struct residue x, y, z, t;
};

/* y = slope * x - offset */
struct line {
	struct residue slope, offset;
};

struct curve {
	struct modulus p, q;
	struct residue cofactor; /* modulo p */
	struct edwards_point combs[COMBS][1 << TEETH];

	/* The lines of Miller's algorithm for g. */
	struct line tangents[Q_HIGH_BIT], chord;
};

/* In hexadecimal: p, h and g. */
struct curve_parameters {
	const char *prime, *cofactor, *x, *y;
};

extern const struct curve_parameters curve_parameters[PAIRING_SETS];

/* It takes about as long as a grant, so keep it. NULL if memory fails. Release it with free(). */
struct curve *curve_new(const struct curve_parameters *parameters);

/* scalar * g */
struct tate_point curve_multiple(const struct curve *curve, struct residue scalar);

/* For a public value. Errors: AUTH_BAD_PUBLIC_VALUE unless it is a point of order q. */
enum auth_error curve_decode(const struct curve *curve, BN_CTX *numbers,
			     const struct tate_point *encoded, struct affine_point *point);

/* point + scalar * g */
struct affine_point curve_add_multiple(const struct curve *curve, struct affine_point point,
				       struct residue scalar);

/* e(g, point)^exponent */
void curve_pair(const struct curve *curve, struct affine_point point, struct residue exponent,
		struct tate_value *value);

/* For curve_new(). */
void curve_prepare_lines(struct curve *curve, struct affine_point g);

#endif
