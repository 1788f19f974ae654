/* The group, on OpenSSL's point arithmetic. */
#include <openssl/err.h>
#include <stdlib.h>

#include "libauth/schemes/tate_private.h"

/* h * (2, y), for the even y. */
static const char generator_x[] =
	"7C7BB54FF872C7739C139E087F3693CAB5EEE5C7C0A67A3F50E1B7B8F01BBBA9EE11F1287B2F50D2"
	"2BB2209AE69A34DBE71FAEC7E3AA4CBFC4FB831DF99E976A971AEDC24E45885F0F3E908613BD3C43"
	"BF127695D3EDE5E0F4F1012B19D1FFE4926438DC573F3464CCE3E5C471A1D978ECB4E82AB16FB0F3"
	"1BEE259591B0CCBF72A2E70863C57CF720DEF8ED40BC46BE03A4D79AF870C7C4B2619C168573CA3F"
	"F2A220271C05F196F202102C66B814B71F1D5EDCC320DDBC23016E8F48820D95";
static const char generator_y[] =
	"76104AADD0DAA78EA570607C4BEF7472801D2DDB70E436A980934A0FE4CD4FF6210B23C48872D742"
	"40D2DE1584F527116727EF6B5422292626FCDFA28E884C8A9C6D88B8AC3AE70AF7DEF8AF3DC43523"
	"49057B01F8021B50874F98048E01398149F667035913030DBA6CF137000528FFEB1BBA1AD1F5B1B3"
	"C25E1AFD174C1F0821966CFC3ECCA8B1AA70BCF55949B50FB1AD7C51F699A5DBBA31D7966DAB8D2F"
	"0FFABCC586188BC86CEECAE6512272A3212492033C262AFE562CC1059BB4684E";

static EC_POINT *
new_point(struct tate *group)
{
	EC_POINT *point = !group->failed && group->point_count < TATE_MAX_POINTS
				  ? EC_POINT_new(group->curve)
				  : NULL;

	if (tate_step(group, point != NULL))
		group->points[group->point_count++] = point;
	return point;
}

static bool
make_field(struct tate *group)
{
	BIGNUM *p = group->p = tate_number(group), *q = group->q = tate_number(group);
	BIGNUM *h = group->h = tate_number(group);

	group->montgomery = BN_MONT_CTX_new();
	return h != NULL && group->montgomery != NULL && BN_set_bit(q, 255) && BN_set_bit(q, 41) &&
	       BN_set_bit(q, 0) && BN_set_bit(h, 1280) && BN_add_word(h, 68) &&
	       BN_mul(p, h, q, group->numbers) && BN_sub_word(p, 1) &&
	       BN_MONT_CTX_set(group->montgomery, p, group->numbers);
}

static bool
make_curve(struct tate *group)
{
	BIGNUM *zero = tate_number(group), *x = tate_number(group), *y = tate_number(group);

	if (y == NULL)
		return false;
	group->curve = EC_GROUP_new_curve_GFp(group->p, BN_value_one(), zero, group->numbers);
	group->subgroup = EC_GROUP_dup(group->curve);
	EC_POINT *g = group->subgroup != NULL ? new_point(group) : NULL;

	/*
	 * With the true cofactor, OpenSSL's ladder would take 1536 steps for a scalar of 256 bits.
	 */
	return g != NULL && BN_hex2bn(&x, generator_x) && BN_hex2bn(&y, generator_y) &&
	       EC_POINT_set_affine_coordinates(group->curve, g, x, y, group->numbers) &&
	       EC_GROUP_set_generator(group->subgroup, g, group->q, BN_value_one());
}

struct tate *
tate_new(void)
{
	struct tate *group = calloc(1, sizeof(*group));

	if (group == NULL)
		return NULL;
	group->numbers = BN_CTX_new();
	if (group->numbers != NULL)
		BN_CTX_start(group->numbers);
	tate_step(group, group->numbers != NULL && make_field(group) && make_curve(group));
	return group;
}

bool
tate_free(struct tate *group)
{
	bool ok = !group->failed;

	for (size_t i = 0; i < group->point_count; i++)
		EC_POINT_clear_free(group->points[i]);
	EC_GROUP_free(group->subgroup);
	EC_GROUP_free(group->curve);
	BN_MONT_CTX_free(group->montgomery);
	BN_CTX_end(group->numbers);
	BN_CTX_free(group->numbers);
	free(group);
	return ok;
}

static BIGNUM *
new_scalar(struct tate *group)
{
	BIGNUM *scalar = tate_number(group);

	if (scalar != NULL)
		BN_set_flags(scalar, BN_FLG_CONSTTIME);
	return scalar;
}

const BIGNUM *
tate_scalar(struct tate *group, struct buffer octets)
{
	BIGNUM *r = new_scalar(group);

	tate_step(group, r != NULL && BN_bin2bn(octets.data, (int)octets.length, r) != NULL &&
				 BN_nnmod(r, r, group->q, group->numbers));
	return r;
}

const BIGNUM *
tate_sum(struct tate *group, const BIGNUM *a, const BIGNUM *b)
{
	BIGNUM *r = new_scalar(group);

	tate_step(group, r != NULL && BN_mod_add_quick(r, a, b, group->q));
	return r;
}

const BIGNUM *
tate_product(struct tate *group, const BIGNUM *a, const BIGNUM *b)
{
	BIGNUM *r = new_scalar(group);

	tate_step(group, r != NULL && BN_mod_mul(r, a, b, group->q, group->numbers));
	return r;
}

const BIGNUM *
tate_inverse(struct tate *group, const BIGNUM *a)
{
	BIGNUM *r = new_scalar(group);

	tate_step(group, r != NULL && BN_mod_inverse(r, a, group->q, group->numbers) != NULL);
	return r;
}

const EC_POINT *
tate_generator(const struct tate *group)
{
	return group->points[0];
}

const EC_POINT *
tate_multiple(struct tate *group, const BIGNUM *scalar)
{
	EC_POINT *r = new_point(group);

	tate_step(group, r != NULL && EC_POINT_mul(group->subgroup, r, scalar, NULL, NULL,
						   group->numbers));
	return r;
}

const EC_POINT *
tate_add(struct tate *group, const EC_POINT *a, const EC_POINT *b)
{
	EC_POINT *r = new_point(group);

	tate_step(group, r != NULL && a != NULL && b != NULL &&
				 EC_POINT_add(group->curve, r, a, b, group->numbers));
	return r;
}

struct tate_point
tate_encode(struct tate *group, const EC_POINT *point)
{
	struct tate_point encoded = { 0 };

	tate_step(group,
		  !group->failed && point != NULL &&
			  EC_POINT_point2oct(group->curve, point, POINT_CONVERSION_COMPRESSED,
					     encoded.octets, sizeof(encoded),
					     group->numbers) == sizeof(encoded));
	return encoded;
}

const EC_POINT *
tate_decode(struct tate *group, const struct tate_point *encoded)
{
	EC_POINT *point = new_point(group), *multiple = new_point(group);

	if (multiple != NULL &&
	    EC_POINT_oct2point(group->curve, point, encoded->octets, sizeof(*encoded),
			       group->numbers) &&
	    EC_POINT_mul(group->curve, multiple, NULL, point, group->q, group->numbers) &&
	    EC_POINT_is_at_infinity(group->curve, multiple))
		return point;
	ERR_clear_error();
	return NULL;
}
