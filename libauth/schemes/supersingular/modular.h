/*
 * Arithmetic modulo an odd number of up to 1536 bits. No branch and no address depends on a
 * residue, which OpenSSL's public BN functions do not offer: they trim leading zeros.
 */
#ifndef LIBAUTH_SCHEMES_SUPERSINGULAR_MODULAR_H
#define LIBAUTH_SCHEMES_SUPERSINGULAR_MODULAR_H

#include "libauth/buffer.h"

#define MODULAR_OCTETS 192

/* Limbs leave their top bits free, so that a whole column of products fits in a double limb. */
#ifdef __SIZEOF_INT128__
typedef int64_t limb;
typedef __int128 double_limb;
#define LIMB_BITS 60
#define LIMBS 26
#else
typedef int32_t limb;
typedef int64_t double_limb;
#define LIMB_BITS 28
#define LIMBS 56
#endif

/* The lowest limb is first. */
struct integer {
	limb limbs[LIMBS];
};

/* x, held as x * R modulo m, where R = 2^(LIMBS * LIMB_BITS): Montgomery's form. */
struct residue {
	limb limbs[LIMBS];
};

struct modulus {
	struct integer value;
	size_t bits;
	limb minus_inverse; /* -1 / m, modulo 2^LIMB_BITS */
	struct residue one, r, r_squared;
};

/* From and to big-endian octets, at most MODULAR_OCTETS of them. */
struct integer integer_read(struct buffer octets);
void integer_write(struct integer a, uint8_t octets[MODULAR_OCTETS]);

static inline limb
integer_bit(const struct integer *a, size_t place)
{
	return a->limbs[place / LIMB_BITS] >> (place % LIMB_BITS) & 1;
}

struct modulus modulus_of(struct integer value);

struct residue mod_reduce(const struct modulus *m, struct integer a);
struct integer mod_lift(const struct modulus *m, struct residue a);

struct residue mod_add(const struct modulus *m, struct residue a, struct residue b);
struct residue mod_sub(const struct modulus *m, struct residue a, struct residue b);
struct residue mod_mul(const struct modulus *m, struct residue a, struct residue b);
struct residue mod_square(const struct modulus *m, struct residue a);

/* For a prime modulus. Zero gives zero. */
struct residue mod_invert(const struct modulus *m, struct residue a);

/* All ones for 1 and zeros for 0, hidden from the compiler so that it makes no branch of it. */
static inline limb
mask_of(limb bit)
{
	__asm__("" : "+r"(bit));
	return -bit;
}

static inline void
residue_copy_if(limb mask, struct residue *restrict to, const struct residue *restrict from)
{
	for (size_t i = 0; i < LIMBS; i++)
		to->limbs[i] ^= mask & (to->limbs[i] ^ from->limbs[i]);
}

static inline void
residue_swap_if(limb mask, struct residue *a, struct residue *b)
{
	struct residue old_a = *a;

	residue_copy_if(mask, a, b);
	residue_copy_if(mask, b, &old_a);
}

#endif
