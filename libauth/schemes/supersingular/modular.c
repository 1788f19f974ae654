#include "libauth/schemes/supersingular/modular.h"

#define LIMB_MASK (((limb)1 << LIMB_BITS) - 1)
#define TOP (LIMBS - 1)
#define UNROLLED _Pragma("GCC unroll 64")

struct integer
integer_read(struct buffer octets)
{
	struct integer a = { 0 };

	for (size_t place = 0; place < 8 * octets.length; place += 4) {
		limb nibble = octets.data[octets.length - 1 - place / 8] >> (place % 8) & 0xf;

		a.limbs[place / LIMB_BITS] |= nibble << (place % LIMB_BITS);
	}
	return a;
}

void
integer_write(struct integer a, uint8_t octets[MODULAR_OCTETS])
{
	memset(octets, 0, MODULAR_OCTETS);
	for (size_t place = 0; place / 8 < MODULAR_OCTETS; place += 4) {
		limb nibble = a.limbs[place / LIMB_BITS] >> (place % LIMB_BITS) & 0xf;

		octets[MODULAR_OCTETS - 1 - place / 8] |= (uint8_t)(nibble << (place % 8));
	}
}

static limb
low_limb(double_limb a)
{
	return (limb)(a & LIMB_MASK);
}

/* What to multiply m by, so that adding it clears the low limb of `a`. */
static limb
clearing_factor(const struct modulus *m, double_limb a)
{
	return low_limb((double_limb)low_limb(a) * m->minus_inverse);
}

/* Carries the limbs of a number from 0 to 2m, and takes m from it unless it is less. */
static struct residue
settle(const struct modulus *m, struct residue a)
{
	struct residue less;
	limb carry = 0, borrow = 0;

	UNROLLED
	for (size_t i = 0; i < LIMBS; i++) {
		carry += a.limbs[i];
		borrow += a.limbs[i] - m->value.limbs[i];
		a.limbs[i] = carry & LIMB_MASK;
		less.limbs[i] = borrow & LIMB_MASK;
		carry >>= LIMB_BITS;
		borrow >>= LIMB_BITS;
	}
	residue_copy_if(mask_of(borrow & 1), &less, &a);
	return less;
}

struct residue
mod_add(const struct modulus *m, struct residue a, struct residue b)
{
	for (size_t i = 0; i < LIMBS; i++)
		a.limbs[i] += b.limbs[i];
	return settle(m, a);
}

struct residue
mod_sub(const struct modulus *m, struct residue a, struct residue b)
{
	for (size_t i = 0; i < LIMBS; i++)
		a.limbs[i] += m->value.limbs[i] - b.limbs[i];
	return settle(m, a);
}

/* Montgomery's reduction: a product, given as the sums of its columns, over R. */
static struct residue
divide_by_r(const struct modulus *m, const double_limb columns[2 * LIMBS])
{
	limb factors[LIMBS];
	struct residue result;
	double_limb carry = 0;

	UNROLLED
	for (size_t k = 0; k < LIMBS; k++) {
		double_limb sum = columns[k];

		UNROLLED
		for (size_t i = 0; i < k; i++)
			sum += (double_limb)factors[i] * m->value.limbs[k - i];
		sum += carry;
		factors[k] = clearing_factor(m, sum);
		carry = (sum + (double_limb)factors[k] * m->value.limbs[0]) >> LIMB_BITS;
	}
	UNROLLED
	for (size_t k = 0; k < LIMBS; k++) {
		double_limb sum = columns[LIMBS + k];

		UNROLLED
		for (size_t i = k + 1; i < LIMBS; i++)
			sum += (double_limb)factors[i] * m->value.limbs[LIMBS + k - i];
		sum += carry;
		result.limbs[k] = low_limb(sum);
		carry = sum >> LIMB_BITS;
	}
	return settle(m, result);
}

/* `a` may be any number below R. */
struct residue
mod_mul(const struct modulus *m, struct residue a, struct residue b)
{
	double_limb columns[2 * LIMBS];

	UNROLLED
	for (size_t k = 0; k < ARRAY_LENGTH(columns); k++) {
		size_t first = k < LIMBS ? 0 : k - TOP, end = k < LIMBS ? k + 1 : LIMBS;
		double_limb sum = 0;

		UNROLLED
		for (size_t i = first; i < end; i++)
			sum += (double_limb)a.limbs[i] * b.limbs[k - i];
		columns[k] = sum;
	}
	return divide_by_r(m, columns);
}

struct residue
mod_square(const struct modulus *m, struct residue a)
{
	double_limb columns[2 * LIMBS];

	UNROLLED
	for (size_t k = 0; k < ARRAY_LENGTH(columns); k++) {
		size_t first = k < LIMBS ? 0 : k - TOP, end = (k + 1) / 2;
		double_limb sum = 0;

		UNROLLED
		for (size_t i = first; i < end; i++)
			sum += (double_limb)a.limbs[i] * a.limbs[k - i];
		columns[k] = 2 * sum + (k % 2 == 0 ? (double_limb)a.limbs[end] * a.limbs[end] : 0);
	}
	return divide_by_r(m, columns);
}

struct residue
mod_reduce(const struct modulus *m, struct integer a)
{
	struct residue over_r;

	memcpy(over_r.limbs, a.limbs, sizeof(a.limbs));
	return mod_mul(m, over_r, m->r);
}

struct integer
mod_lift(const struct modulus *m, struct residue a)
{
	struct residue over_r = mod_mul(m, a, (struct residue){ { 1 } });
	struct integer lifted;

	memcpy(lifted.limbs, over_r.limbs, sizeof(lifted.limbs));
	return lifted;
}

static struct residue
times_r(const struct modulus *m, struct residue a)
{
	for (int i = 0; i < LIMBS * LIMB_BITS; i++)
		a = mod_add(m, a, a);
	return a;
}

struct modulus
modulus_of(struct integer value)
{
	struct modulus m = { .value = value, .bits = (size_t)8 * MODULAR_OCTETS };
	uint64_t low = (uint64_t)value.limbs[0], inverse = 1;

	while (integer_bit(&value, m.bits - 1) == 0)
		m.bits--;
	while (inverse * low != 1) /* Newton's iteration */
		inverse *= 2 - inverse * low;
	m.minus_inverse = (limb)(-inverse & LIMB_MASK);
	m.one = times_r(&m, (struct residue){ { 1 } });
	m.r = times_r(&m, m.one);
	m.r_squared = mod_square(&m, m.r);
	return m;
}

/*
 * Inversion is by the division steps of Bernstein and Yang, "Fast constant-time gcd computation and
 * modular inversion". Here an integer may be negative, and its top limb has the sign.
 */

/* A number that is (f * of_f + g * of_g) / 2^LIMB_BITS. */
struct blend {
	limb of_f, of_g;
};

/* If the mask is set, (a, b) becomes (b, -a). */
static void
turn_if(limb mask, limb *a, limb *b)
{
	limb difference = mask & (*a ^ *b);

	*a ^= difference;
	*b = (*b ^ difference ^ mask) - mask;
}

/* LIMB_BITS steps, which need only the low limbs. Gives the new delta. */
static limb
division_steps(limb delta, limb f, limb g, struct blend *new_f, struct blend *new_g)
{
	struct blend u = { 1, 0 }, v = { 0, 1 };

	for (int i = 0; i < LIMB_BITS; i++) {
		limb is_odd = mask_of(g & 1), turns = is_odd & mask_of(-delta >> LIMB_BITS & 1);

		turn_if(turns, &f, &g);
		turn_if(turns, &u.of_f, &v.of_f);
		turn_if(turns, &u.of_g, &v.of_g);
		delta = (delta ^ turns) - turns + 1;
		g = (g + (f & is_odd)) >> 1;
		v = (struct blend){ v.of_f + (u.of_f & is_odd), v.of_g + (u.of_g & is_odd) };
		u = (struct blend){ 2 * u.of_f, 2 * u.of_g };
	}
	*new_f = u;
	*new_g = v;
	return delta;
}

/* It adds less than m to make the division exact, and nothing if it is so already. */
static struct integer
blended(const struct modulus *m, struct blend blend, const struct integer *f,
	const struct integer *g)
{
	double_limb sum =
		(double_limb)blend.of_f * f->limbs[0] + (double_limb)blend.of_g * g->limbs[0];
	limb factor = clearing_factor(m, sum);
	struct integer result;

	sum = (sum + (double_limb)factor * m->value.limbs[0]) >> LIMB_BITS;
	for (size_t i = 1; i < LIMBS; i++) {
		sum += (double_limb)blend.of_f * f->limbs[i] +
		       (double_limb)blend.of_g * g->limbs[i] +
		       (double_limb)factor * m->value.limbs[i];
		result.limbs[i - 1] = low_limb(sum);
		sum >>= LIMB_BITS;
	}
	result.limbs[TOP] = (limb)sum;
	return result;
}

static void
blend_both(const struct modulus *m, struct blend new_f, struct blend new_g, struct integer *f,
	   struct integer *g)
{
	struct integer old_f = *f;

	*f = blended(m, new_f, &old_f, g);
	*g = blended(m, new_g, &old_f, g);
}

/* Throughout, f = d * a and g = e * a modulo m. At the end f is 1 or -1. */
struct residue
mod_invert(const struct modulus *m, struct residue a)
{
	limb rounds = (limb)((49 * m->bits + 57) / 17 / LIMB_BITS + 1), delta = 1;
	struct integer f = m->value, g, d = { { 0 } }, e = { { 1 } };
	struct blend new_f, new_g;

	memcpy(g.limbs, a.limbs, sizeof(g.limbs));
	for (limb i = 0; i < rounds; i++) {
		delta = division_steps(delta, f.limbs[0], g.limbs[0], &new_f, &new_g);
		blend_both(m, new_f, new_g, &f, &g);
		blend_both(m, new_f, new_g, &d, &e);
	}

	/* d has grown by at most m in a round, so d * f + (rounds + 1) * m is positive. */
	limb is_negative = mask_of(f.limbs[TOP] & 1);
	double_limb sum = 0;

	for (size_t i = 0; i < LIMBS; i++) {
		sum += (d.limbs[i] ^ is_negative) - is_negative +
		       (double_limb)(rounds + 1) * m->value.limbs[i];
		a.limbs[i] = low_limb(sum);
		sum >>= LIMB_BITS;
	}
	return mod_mul(m, a, m->r_squared);
}
