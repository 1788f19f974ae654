#include "libauth/schemes/p256.h"

#include "libauth/schemes/kit.h"

/* secret * point, or the generator for an empty point. With no secret, only the point is read. */
static enum auth_error
multiply(struct scheme_kit *kit, const struct p256_secret *secret, struct buffer point,
	 struct p256_public *product)
{
	const EC_GROUP *group = kit->p256;
	EC_POINT *result = EC_POINT_new(group);
	BIGNUM *scalar = secret != NULL ? BN_bin2bn(secret->octets, sizeof(*secret), NULL) : NULL;
	bool is_base = point.data == NULL;

	kit->failed |= result == NULL || (secret != NULL && scalar == NULL);
	if (scalar != NULL)
		BN_set_flags(scalar, BN_FLG_CONSTTIME);

	/* Reading a point checks that it is on the curve, and P-256 has no cofactor. */
	bool ok = !kit->failed &&
		  (is_base ||
		   EC_POINT_oct2point(group, result, point.data, point.length, kit->numbers)) &&
		  (scalar == NULL ||
		   EC_POINT_mul(group, result, is_base ? scalar : NULL, is_base ? NULL : result,
				is_base ? NULL : scalar, kit->numbers)) &&
		  EC_POINT_point2oct(group, result, POINT_CONVERSION_COMPRESSED, product->octets,
				     sizeof(*product), kit->numbers) == sizeof(*product);

	BN_clear_free(scalar);
	EC_POINT_clear_free(result);
	return kit_verdict(kit, ok ? AUTH_OK : AUTH_BAD_PUBLIC_VALUE);
}

enum auth_error
p256_public_of(struct scheme_kit *kit, const struct p256_secret *secret,
	       struct p256_public *public_key)
{
	return multiply(kit, secret, (struct buffer){ 0 }, public_key);
}

enum auth_error
p256_public_parse(struct scheme_kit *kit, struct buffer point, struct p256_public *public_key)
{
	return point.length > 0 ? multiply(kit, NULL, point, public_key) : AUTH_BAD_PUBLIC_VALUE;
}

enum auth_error
p256_agree(struct scheme_kit *kit, const struct p256_secret *ours, const struct p256_public *theirs,
	   struct scheme_key *shared)
{
	struct p256_public product = { 0 };
	enum auth_error error = multiply(kit, ours, OCTETS(*theirs), &product);

	memcpy(shared, &product.octets[1], sizeof(*shared));
	SECRET_WIPE(product);
	return error;
}

/* `secret` and `point` are the two halves of the ephemeral agreement, as this side has them. */
static enum auth_error
derive_box_key(struct scheme_kit *kit, struct p256_box box, const struct p256_secret *secret,
	       const struct p256_public *point, const struct p256_public *ephemeral,
	       struct scheme_key *key)
{
	struct scheme_key shared[2] = { 0 };
	enum auth_error error = p256_agree(kit, secret, point, &shared[0]);

	if (error == AUTH_OK && box.ours != NULL && box.theirs != NULL)
		error = p256_agree(kit, box.ours, box.theirs, &shared[1]);
	kit_derive(kit, OCTETS(shared), box.label, JOINED(OCTETS(*ephemeral)), key, sizeof(*key));
	SECRET_WIPE(shared);
	return kit_verdict(kit, error);
}

enum auth_error
p256_box_seal(struct scheme_kit *kit, struct p256_box box, const struct scheme_seed *seed,
	      struct buffer plain, struct buffer out)
{
	struct p256_secret secret;
	struct p256_public ephemeral;
	struct scheme_key key;

	KIT_DRAW(kit, seed, "box", secret);
	enum auth_error error = p256_public_of(kit, &secret, &ephemeral);

	if (error == AUTH_OK)
		error = derive_box_key(kit, box, &secret, box.theirs, &ephemeral, &key);
	if (error == AUTH_OK) {
		buffer_put(&out, &ephemeral, sizeof(ephemeral));
		kit_seal(kit, &key, seed, box.context, plain, out);
	}
	SECRET_WIPE(secret);
	SECRET_WIPE(key);
	return kit_verdict(kit, error);
}

enum auth_error
p256_box_open(struct scheme_kit *kit, struct p256_box box, struct buffer sealed, struct buffer out)
{
	struct p256_public ephemeral;
	struct scheme_key key;

	buffer_get(&sealed, &ephemeral, sizeof(ephemeral));
	enum auth_error error = derive_box_key(kit, box, box.ours, &ephemeral, &ephemeral, &key);

	if (error == AUTH_OK)
		error = kit_unseal(kit, &key, box.context, sealed, out);
	SECRET_WIPE(key);
	return error;
}
