/* Multiples are found in Edwards' form, whose one law adds any two points of odd order. */
#include "libauth/schemes/supersingular/curve.h"

#include <stdlib.h>

#define EVEN_Y 2 /* and 3 for an odd one, as in SEC 1 */

/* (x, y) goes to (x / y, (x - 1) / (x + 1)). */
static struct edwards_point
to_edwards(const struct modulus *p, struct affine_point a)
{
	struct residue above = mod_add(p, a.x, p->one), below = mod_sub(p, a.x, p->one);

	return (struct edwards_point){ mod_mul(p, a.x, above), mod_mul(p, a.y, below),
				       mod_mul(p, a.y, above), mod_mul(p, a.x, below) };
}

static struct affine_point
to_affine(const struct modulus *p, struct edwards_point a)
{
	struct residue inverse = mod_invert(p, mod_mul(p, mod_sub(p, a.z, a.y), a.x));
	struct residue scale = mod_mul(p, mod_add(p, a.z, a.y), inverse);

	return (struct affine_point){ mod_mul(p, scale, a.x), mod_mul(p, scale, a.z) };
}

/* The unified law of Hisil, Wong, Carter and Dawson. */
static struct edwards_point
add(const struct modulus *p, const struct edwards_point *a, const struct edwards_point *b)
{
	struct residue xx = mod_mul(p, a->x, b->x), yy = mod_mul(p, a->y, b->y);
	struct residue zz = mod_mul(p, a->z, b->z), tt2 = mod_mul(p, mod_add(p, a->t, a->t), b->t);
	struct residue all = mod_mul(p, mod_add(p, a->x, a->y), mod_add(p, b->x, b->y));
	struct residue e = mod_sub(p, all, mod_add(p, xx, yy)), f = mod_add(p, zz, tt2);
	struct residue g = mod_sub(p, zz, tt2), h = mod_sub(p, yy, mod_add(p, xx, xx));

	return (struct edwards_point){ mod_mul(p, e, f), mod_mul(p, g, h), mod_mul(p, f, g),
				       mod_mul(p, e, h) };
}

static void
prepare_combs(struct curve *curve, struct affine_point g)
{
	const struct modulus *p = &curve->p;
	struct edwards_point power = to_edwards(p, g);

	for (size_t comb = 0; comb < COMBS; comb++) {
		struct edwards_point *sums = curve->combs[comb];

		sums[0] = (struct edwards_point){ .y = p->one, .z = p->one };
		for (size_t known = 1; known < 1 << TEETH; known *= 2) {
			for (size_t i = 0; i < known; i++)
				sums[known + i] = add(p, &sums[i], &power);
			for (size_t i = 0; i < TOOTH_GAP; i++)
				power = add(p, &power, &power);
		}
	}
}

static struct integer
integer_of_hex(const char *hex)
{
	uint8_t octets[MODULAR_OCTETS];
	size_t length = 0;

	OPENSSL_hexstr2buf_ex(octets, sizeof(octets), &length, hex, '\0');
	return integer_read(buffer_reading(octets, length));
}

struct curve *
curve_new(const struct curve_parameters *parameters)
{
	struct curve *curve = malloc(sizeof(*curve));
	struct integer q = { { 1 } };

	if (curve == NULL)
		return NULL;
	q.limbs[Q_HIGH_BIT / LIMB_BITS] |= (limb)1 << (Q_HIGH_BIT % LIMB_BITS);
	q.limbs[Q_LOW_BIT / LIMB_BITS] |= (limb)1 << (Q_LOW_BIT % LIMB_BITS);
	curve->q = modulus_of(q);
	curve->p = modulus_of(integer_of_hex(parameters->prime));
	curve->cofactor = mod_reduce(&curve->p, integer_of_hex(parameters->cofactor));
	struct affine_point g = { mod_reduce(&curve->p, integer_of_hex(parameters->x)),
				  mod_reduce(&curve->p, integer_of_hex(parameters->y)) };

	prepare_combs(curve, g);
	curve_prepare_lines(curve, g);
	return curve;
}

/* The sum for the bits under a comb's teeth. It reads every entry. */
static struct edwards_point
look_up(const struct curve *curve, size_t comb, const struct integer *scalar, size_t shift)
{
	struct edwards_point found = { 0 };
	limb wanted = 0;

	for (size_t tooth = 0; tooth < TEETH; tooth++)
		wanted |= integer_bit(scalar, (comb * TEETH + tooth) * TOOTH_GAP + shift) << tooth;
	for (limb i = 0; i < 1 << TEETH; i++) {
		const struct edwards_point *entry = &curve->combs[comb][i];
		limb is_wanted = mask_of(((i ^ wanted) - 1) >> TEETH & 1);

		residue_copy_if(is_wanted, &found.x, &entry->x);
		residue_copy_if(is_wanted, &found.y, &entry->y);
		residue_copy_if(is_wanted, &found.z, &entry->z);
		residue_copy_if(is_wanted, &found.t, &entry->t);
	}
	return found;
}

static struct edwards_point
multiple(const struct curve *curve, struct residue scalar)
{
	struct integer bits = mod_lift(&curve->q, scalar);
	struct edwards_point sum = curve->combs[0][0];

	for (size_t shift = TOOTH_GAP; shift-- > 0;) {
		sum = add(&curve->p, &sum, &sum);
		for (size_t comb = 0; comb < COMBS; comb++) {
			struct edwards_point term = look_up(curve, comb, &bits, shift);

			sum = add(&curve->p, &sum, &term);
		}
	}
	return sum;
}

static struct tate_point
encode(const struct modulus *p, struct affine_point point)
{
	struct tate_point encoded = { { (uint8_t)(EVEN_Y | (mod_lift(p, point.y).limbs[0] & 1)) } };

	integer_write(mod_lift(p, point.x), encoded.octets + 1);
	return encoded;
}

struct tate_point
curve_multiple(const struct curve *curve, struct residue scalar)
{
	return encode(&curve->p, to_affine(&curve->p, multiple(curve, scalar)));
}

struct affine_point
curve_add_multiple(const struct curve *curve, struct affine_point point, struct residue scalar)
{
	struct edwards_point a = to_edwards(&curve->p, point), b = multiple(curve, scalar);

	return to_affine(&curve->p, add(&curve->p, &a, &b));
}

/* What follows handles only public values. */

/* A point up to its sign: x / z. */
struct abscissa {
	struct residue x, z;
};

static bool
is_equal(struct residue a, struct residue b)
{
	return memcmp(&a, &b, sizeof(a)) == 0;
}

static struct abscissa
doubled(const struct modulus *p, struct abscissa a)
{
	struct residue plus = mod_square(p, mod_add(p, a.x, a.z));
	struct residue minus = mod_square(p, mod_sub(p, a.x, a.z));

	return (struct abscissa){ mod_mul(p, mod_add(p, plus, plus), minus),
				  mod_mul(p, mod_sub(p, plus, minus), mod_add(p, plus, minus)) };
}

/* a + b, given the x of a - b. */
static struct abscissa
added(const struct modulus *p, struct abscissa a, struct abscissa b, struct residue difference)
{
	struct residue u = mod_mul(p, mod_sub(p, a.x, a.z), mod_add(p, b.x, b.z));
	struct residue v = mod_mul(p, mod_add(p, a.x, a.z), mod_sub(p, b.x, b.z));

	return (struct abscissa){ mod_square(p, mod_add(p, u, v)),
				  mod_mul(p, difference, mod_square(p, mod_sub(p, u, v))) };
}

/*
 * Whether 2^255 * P = +-(2^41 + 1) * P. The wrong sign lets no point through, because
 * 2^255 - 2^41 - 1 shares no factor with the number of points.
 */
static bool
has_order_q(const struct modulus *p, struct residue x)
{
	struct abscissa power = { x, p->one }, next = doubled(p, power);

	for (int bit = 0; bit < Q_HIGH_BIT; bit++) {
		if (bit < Q_LOW_BIT)
			next = added(p, next, power, x);
		power = doubled(p, power);
	}
	return !is_equal(power.z, (struct residue){ { 0 } }) &&
	       is_equal(mod_mul(p, power.x, next.z), mod_mul(p, next.x, power.z));
}

static BIGNUM *
to_bignum(struct integer a, BN_CTX *numbers)
{
	BIGNUM *number = BN_CTX_get(numbers);
	uint8_t octets[MODULAR_OCTETS];

	integer_write(a, octets);
	return number != NULL ? BN_bin2bn(octets, sizeof(octets), number) : NULL;
}

/* a^((p + 1) / 4), the square root if there is one. False if OpenSSL fails. */
static bool
find_root(const struct modulus *p, BN_CTX *numbers, struct residue a, struct residue *root)
{
	uint8_t octets[MODULAR_OCTETS];

	BN_CTX_start(numbers);
	BIGNUM *base = to_bignum(mod_lift(p, a), numbers), *prime = to_bignum(p->value, numbers);
	BIGNUM *exponent = BN_CTX_get(numbers), *power = BN_CTX_get(numbers);
	bool ok = base != NULL && prime != NULL && power != NULL && BN_rshift(exponent, prime, 2) &&
		  BN_add_word(exponent, 1) && BN_mod_exp(power, base, exponent, prime, numbers) &&
		  BN_bn2binpad(power, octets, sizeof(octets)) > 0;

	BN_CTX_end(numbers);
	if (ok)
		*root = mod_reduce(p, integer_read(buffer_reading(octets, sizeof(octets))));
	return ok;
}

enum auth_error
curve_decode(const struct curve *curve, BN_CTX *numbers, const struct tate_point *encoded,
	     struct affine_point *point)
{
	const struct modulus *p = &curve->p;
	struct residue x =
		mod_reduce(p, integer_read(buffer_reading(encoded->octets + 1, MODULAR_OCTETS)));
	struct residue y, y_squared = mod_mul(p, x, mod_add(p, mod_square(p, x), p->one));

	if (!find_root(p, numbers, y_squared, &y))
		return AUTH_CRYPTO_FAILED;
	if ((mod_lift(p, y).limbs[0] & 1) != (encoded->octets[0] & 1))
		y = mod_sub(p, (struct residue){ { 0 } }, y);
	*point = (struct affine_point){ x, y };

	/* This refuses any other first octet, and an x of p or more. */
	struct tate_point canonical = encode(p, *point);

	if (memcmp(&canonical, encoded, sizeof(canonical)) != 0 ||
	    !is_equal(mod_square(p, y), y_squared) || !has_order_q(p, x))
		return AUTH_BAD_PUBLIC_VALUE;
	return AUTH_OK;
}
