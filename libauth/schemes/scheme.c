#include "libauth/schemes/scheme.h"

#include "libauth/schemes/kit.h"

static const char *const names[SCHEME_END] = {
#define X(NAME, name) [SCHEME_##NAME] = #name,
	SCHEMES(X)
#undef X
};

const char *
scheme_name(enum scheme scheme)
{
	return scheme < SCHEME_END ? names[scheme] : NULL;
}

enum scheme
scheme_by_name(const char *name)
{
	enum scheme scheme = SCHEME_END - 1;

	while (scheme != SCHEME_NONE && strcmp(names[scheme], name) != 0)
		scheme--;
	return scheme;
}

static struct scheme_user
user_of(uint8_t kind, struct spelling digits)
{
	struct scheme_user user = { { kind } };

	memcpy(&user.octets[1], digits.text, strnlen(digits.text, sizeof(user) - 1));
	return user;
}

static struct spelling
digits_of(const struct scheme_user *user)
{
	struct spelling digits = { "" };

	memcpy(digits.text, &user->octets[1], sizeof(*user) - 1);
	return digits;
}

struct scheme_user
scheme_user_of_imsi(struct imsi imsi)
{
	return user_of('I', imsi_format(imsi));
}

struct scheme_user
scheme_user_of_min(struct min min)
{
	return user_of('M', min_format(min));
}

static bool
is_same(struct scheme_user a, const struct scheme_user *b)
{
	return memcmp(&a, b, sizeof(a)) == 0;
}

bool
scheme_user_imsi(const struct scheme_user *user, struct imsi *imsi)
{
	return imsi_parse(digits_of(user).text, imsi) == AUTH_OK &&
	       is_same(scheme_user_of_imsi(*imsi), user);
}

bool
scheme_user_min(const struct scheme_user *user, struct min *min)
{
	return min_parse(digits_of(user).text, min) == AUTH_OK &&
	       is_same(scheme_user_of_min(*min), user);
}

struct scheme_place
scheme_place_of(struct mscid mscid)
{
	struct scheme_place place;

	store_be(place.octets, sizeof(place), mscid.value);
	return place;
}

struct scheme_number
scheme_number_of(uint64_t value)
{
	struct scheme_number number;

	store_be(number.octets, sizeof(number), value);
	return number;
}

enum auth_error
scheme_key_derive(struct scheme_kit *kit, enum scheme scheme, struct buffer root,
		  struct scheme_key *key)
{
	const char *name = scheme_name(scheme);

	if (name == NULL)
		return AUTH_BAD_PARAMETERS;
	kit_derive(kit, root, "scheme key", JOINED(buffer_reading(name, strlen(name))), key,
		   sizeof(*key));
	return kit_verdict(kit, AUTH_OK);
}
