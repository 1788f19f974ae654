/*
 * The reduced Tate pairing of g and (-x, iy). Its first point is always g, so the lines of Miller's
 * algorithm are found once. The vertical ones are left out, since the final power removes them.
 */
#include "libauth/schemes/supersingular/curve.h"

struct complex {
	struct residue re, im;
};

/* Adds to t the other point of the line that has this slope there, and gives the line. */
static struct line
follow(const struct modulus *p, struct affine_point *t, struct residue other_x, struct residue rise,
       struct residue run)
{
	struct residue slope = mod_mul(p, rise, mod_invert(p, run));
	struct line line = { slope, mod_sub(p, mod_mul(p, slope, t->x), t->y) };

	t->x = mod_sub(p, mod_square(p, slope), mod_add(p, t->x, other_x));
	t->y = mod_sub(p, line.offset, mod_mul(p, slope, t->x));
	return line;
}

void
curve_prepare_lines(struct curve *curve, struct affine_point g)
{
	const struct modulus *p = &curve->p;
	struct affine_point t = g;

	for (size_t bit = Q_HIGH_BIT; bit-- > 0;) {
		struct residue xx = mod_square(p, t.x);
		struct residue rise = mod_add(p, mod_add(p, xx, xx), mod_add(p, xx, p->one));

		curve->tangents[bit] = follow(p, &t, t.x, rise, mod_add(p, t.y, t.y));
		if (bit == Q_LOW_BIT)
			curve->chord =
				follow(p, &t, g.x, mod_sub(p, t.y, g.y), mod_sub(p, t.x, g.x));
	}
}

static struct complex
squared(const struct modulus *p, struct complex a)
{
	return (struct complex){ mod_mul(p, mod_add(p, a.re, a.im), mod_sub(p, a.re, a.im)),
				 mod_mul(p, mod_add(p, a.re, a.re), a.im) };
}

/* f times the line's value at (-x, iy). */
static struct complex
times_line(const struct modulus *p, struct complex f, const struct line *line,
	   const struct affine_point *at)
{
	struct complex value = { mod_add(p, mod_mul(p, line->slope, at->x), line->offset), at->y };
	struct residue reals = mod_mul(p, f.re, value.re), imaginaries = mod_mul(p, f.im, value.im);
	struct residue all = mod_mul(p, mod_add(p, f.re, f.im), mod_add(p, value.re, value.im));

	return (struct complex){ mod_sub(p, reals, imaginaries),
				 mod_sub(p, all, mod_add(p, reals, imaginaries)) };
}

static struct complex
miller(const struct curve *curve, const struct affine_point *at)
{
	const struct modulus *p = &curve->p;
	struct complex f = { .re = p->one };

	for (size_t bit = Q_HIGH_BIT; bit-- > 0;) {
		f = times_line(p, squared(p, f), &curve->tangents[bit], at);
		if (bit == Q_LOW_BIT)
			f = times_line(p, f, &curve->chord, at);
	}
	return f;
}

/* f^(p - 1), which is f's conjugate, squared, over f's norm. Its own norm is 1. */
static struct complex
unitary(const struct modulus *p, struct complex f)
{
	struct residue scale = mod_invert(p, mod_add(p, mod_square(p, f.re), mod_square(p, f.im)));
	struct complex square =
		squared(p, (struct complex){ f.re, mod_sub(p, (struct residue){ { 0 } }, f.im) });

	return (struct complex){ mod_mul(p, square.re, scale), mod_mul(p, square.im, scale) };
}

static struct residue
twice_less(const struct modulus *p, struct residue a, struct residue b)
{
	return mod_sub(p, mod_add(p, a, a), b);
}

/* z^n for a z of norm 1, by Lucas's ladder on the real parts of two neighbouring powers. */
static struct complex
power(const struct modulus *p, struct complex z, struct integer n)
{
	struct residue low = p->one, high = z.re;

	for (size_t bit = p->bits; bit-- > 0;) {
		limb is_set = mask_of(integer_bit(&n, bit));

		residue_swap_if(is_set, &low, &high);
		high = twice_less(p, mod_mul(p, low, high), z.re);
		low = twice_less(p, mod_square(p, low), p->one);
		residue_swap_if(is_set, &low, &high);
	}
	return (struct complex){ low, mod_mul(p, mod_sub(p, mod_mul(p, low, z.re), high),
					      mod_invert(p, z.im)) };
}

/* (p^2 - 1) / q = (p - 1) * h. The exponent joins h, and their product is still below p. */
void
curve_pair(const struct curve *curve, struct affine_point point, struct residue exponent,
	   struct tate_value *value)
{
	const struct modulus *p = &curve->p;
	struct residue n =
		mod_mul(p, curve->cofactor, mod_reduce(p, mod_lift(&curve->q, exponent)));
	struct complex result = power(p, unitary(p, miller(curve, &point)), mod_lift(p, n));

	integer_write(mod_lift(p, result.re), value->real);
	integer_write(mod_lift(p, result.im), value->imaginary);
}
