/*
 * Miller's algorithm. Numbers are in Montgomery's form. Any factor from the prime field is lost in
 * the final power, so lines are scaled freely, and vertical ones are left out.
 */
#include "libauth/schemes/tate_private.h"

struct complex {
	BIGNUM *re, *im;
};

struct affine {
	BIGNUM *x, *y;
};

/* The point (x / z^2, y / z^3). */
struct jacobian {
	BIGNUM *x, *y, *z;
};

static BIGNUM *
mul(struct tate *g, const BIGNUM *a, const BIGNUM *b)
{
	BIGNUM *r = tate_number(g);

	tate_step(g, r != NULL && BN_mod_mul_montgomery(r, a, b, g->montgomery, g->numbers));
	return r;
}

static BIGNUM *
add(struct tate *g, const BIGNUM *a, const BIGNUM *b)
{
	BIGNUM *r = tate_number(g);

	tate_step(g, r != NULL && BN_mod_add_quick(r, a, b, g->p));
	return r;
}

static BIGNUM *
sub(struct tate *g, const BIGNUM *a, const BIGNUM *b)
{
	BIGNUM *r = tate_number(g);

	tate_step(g, r != NULL && BN_mod_sub_quick(r, a, b, g->p));
	return r;
}

static BIGNUM *
twice(struct tate *g, const BIGNUM *a)
{
	return add(g, a, a);
}

static BIGNUM *
to_montgomery(struct tate *g, const BIGNUM *a)
{
	BIGNUM *r = tate_number(g);

	tate_step(g, r != NULL && BN_to_montgomery(r, a, g->montgomery, g->numbers));
	return r;
}

static BIGNUM *
from_montgomery(struct tate *g, const BIGNUM *a)
{
	BIGNUM *r = tate_number(g);

	tate_step(g, r != NULL && BN_from_montgomery(r, a, g->montgomery, g->numbers));
	return r;
}

static void
assign(struct tate *g, BIGNUM *target, const BIGNUM *value)
{
	tate_step(g, !g->failed && BN_copy(target, value) != NULL);
}

static void
assign_complex(struct tate *g, struct complex target, struct complex value)
{
	assign(g, target.re, value.re);
	assign(g, target.im, value.im);
}

static struct complex
complex_one(struct tate *g)
{
	return (struct complex){ to_montgomery(g, BN_value_one()), tate_number(g) };
}

static struct complex
complex_mul(struct tate *g, struct complex a, struct complex b)
{
	BIGNUM *reals = mul(g, a.re, b.re), *imaginaries = mul(g, a.im, b.im);
	BIGNUM *all = mul(g, add(g, a.re, a.im), add(g, b.re, b.im));

	return (struct complex){ sub(g, reals, imaginaries),
				 sub(g, all, add(g, reals, imaginaries)) };
}

static struct complex
complex_square(struct tate *g, struct complex a)
{
	return (struct complex){ mul(g, add(g, a.re, a.im), sub(g, a.re, a.im)),
				 twice(g, mul(g, a.re, a.im)) };
}

/* Doubles t, and gives its tangent's value at (-x, iy) of q. */
static struct complex
double_point(struct tate *g, struct jacobian t, struct affine q)
{
	BIGNUM *xx = mul(g, t.x, t.x), *zz = mul(g, t.z, t.z), *yy2 = twice(g, mul(g, t.y, t.y));
	BIGNUM *m = add(g, add(g, twice(g, xx), xx), mul(g, zz, zz)),
	       *s = twice(g, mul(g, t.x, yy2));
	BIGNUM *x = sub(g, mul(g, m, m), twice(g, s)), *z = twice(g, mul(g, t.y, t.z));
	BIGNUM *y = sub(g, mul(g, m, sub(g, s, x)), twice(g, mul(g, yy2, yy2)));
	struct complex line = { sub(g, mul(g, m, add(g, mul(g, zz, q.x), t.x)), yy2),
				mul(g, mul(g, z, zz), q.y) };

	assign(g, t.x, x);
	assign(g, t.y, y);
	assign(g, t.z, z);
	return line;
}

/* Adds p to t, and gives their chord's value at (-x, iy) of q. */
static struct complex
add_point(struct tate *g, struct jacobian t, struct affine p, struct affine q)
{
	BIGNUM *zz = mul(g, t.z, t.z), *h = sub(g, mul(g, p.x, zz), t.x);
	BIGNUM *r = sub(g, mul(g, p.y, mul(g, zz, t.z)), t.y);
	BIGNUM *hh = mul(g, h, h), *hhh = mul(g, hh, h), *v = mul(g, t.x, hh);
	BIGNUM *x = sub(g, sub(g, mul(g, r, r), hhh), twice(g, v)), *z = mul(g, t.z, h);

	assign(g, t.y, sub(g, mul(g, r, sub(g, v, x)), mul(g, t.y, hhh)));
	assign(g, t.x, x);
	assign(g, t.z, z);
	return (struct complex){ sub(g, mul(g, r, add(g, q.x, p.x)), mul(g, z, p.y)),
				 mul(g, z, q.y) };
}

static struct complex
miller(struct tate *g, struct affine p, struct affine q)
{
	struct jacobian t = { tate_number(g), tate_number(g), to_montgomery(g, BN_value_one()) };
	struct complex f = complex_one(g);

	assign(g, t.x, p.x);
	assign(g, t.y, p.y);
	for (int bit = BN_num_bits(g->q) - 2; bit >= 0; bit--) {
		BN_CTX_start(g->numbers);
		assign_complex(g, f, complex_mul(g, complex_square(g, f), double_point(g, t, q)));
		if (bit > 0 && BN_is_bit_set(g->q, bit))
			assign_complex(g, f, complex_mul(g, f, add_point(g, t, p, q)));
		BN_CTX_end(g->numbers);
	}
	return f;
}

/* f^((p^2 - 1) / q) = (f^(p - 1))^h, and f^(p - 1) is f's conjugate, squared, over f's norm. */
static struct complex
final_power(struct tate *g, struct complex f)
{
	BIGNUM *norm = from_montgomery(g, add(g, mul(g, f.re, f.re), mul(g, f.im, f.im)));
	BIGNUM *inverse = tate_number(g);

	tate_step(g, inverse != NULL && BN_mod_inverse(inverse, norm, g->p, g->numbers) != NULL);
	BIGNUM *scale = to_montgomery(g, inverse);
	struct complex square =
		complex_square(g, (struct complex){ f.re, sub(g, tate_number(g), f.im) });
	struct complex base = { mul(g, square.re, scale), mul(g, square.im, scale) },
		       power = complex_one(g);

	for (int bit = BN_num_bits(g->h) - 1; bit >= 0; bit--) {
		BN_CTX_start(g->numbers);
		assign_complex(g, power, complex_square(g, power));
		if (BN_is_bit_set(g->h, bit))
			assign_complex(g, power, complex_mul(g, power, base));
		BN_CTX_end(g->numbers);
	}
	return power;
}

static struct affine
coordinates(struct tate *g, const EC_POINT *point)
{
	BIGNUM *x = tate_number(g), *y = tate_number(g);

	tate_step(g, y != NULL && point != NULL &&
			     EC_POINT_get_affine_coordinates(g->curve, point, x, y, g->numbers));
	return (struct affine){ to_montgomery(g, x), to_montgomery(g, y) };
}

static void export(struct tate *g, const BIGNUM *a, uint8_t out[TATE_FIELD_LENGTH])
{
	BIGNUM *plain = from_montgomery(g, a);

	tate_step(g, !g->failed && BN_bn2binpad(plain, out, TATE_FIELD_LENGTH) > 0);
}

void
tate_pair(struct tate *group, const EC_POINT *p, const EC_POINT *q, struct tate_value *value)
{
	*value = (struct tate_value){ 0 };
	if (group->failed)
		return;
	BN_CTX_start(group->numbers);
	struct complex f =
		final_power(group, miller(group, coordinates(group, p), coordinates(group, q)));

	export(group, f.re, value->real);
	export(group, f.im, value->imaginary);
	BN_CTX_end(group->numbers);
}
