/* The keys of a profile: what a subscriber's packet data may be. */
#include <strings.h>

#include "acd/config/keys.h"
#include "common/control/columns.h"

#define RATE(name, type, member) KEY(name, number, type, rates.member), RANGE(1, UINT32_MAX / 1000)
#define APN(name, kind, member) KEY(name, kind, struct apn, member)
#define LABEL_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-"
#define DEFAULT_KBPS 1000000
#define USUAL_APN .pdn_type = PDN_BOTH, .qci = 9, .priority = 8

static struct apn internet = { "internet", USUAL_APN, .rates = { DEFAULT_KBPS, DEFAULT_KBPS } };
const struct profile built_in_profile = { "default",
					  { DEFAULT_KBPS, DEFAULT_KBPS },
					  { &internet, 1 } };

static const char *const pdn_types[] = { "ipv4", "ipv6", "ipv4v6", NULL };

static const struct key apn_keys[] = {
	{ APN("name", text, name), .required = true },
	{ APN("type", choice, pdn_type), .choices = pdn_types },
	{ APN("qci", number, qci), RANGE(1, 254) },
	{ APN("priority", number, priority), RANGE(1, 15) },
	{ RATE("uplink_kbps", struct apn, uplink_kbps) },
	{ RATE("downlink_kbps", struct apn, downlink_kbps) },
	{ 0 },
};

static bool
is_apn(const char *name)
{
	size_t length = strspn(name, LABEL_CHARACTERS ".");

	return strcmp(name, "*") == 0 ||
	       (name[length] == '\0' && length <= APN_MAX && name[0] != '.' &&
		name[length - 1] != '.' && strstr(name, "..") == NULL);
}

static bool
read_apn(struct reader *reader, const config_setting_t *setting, const struct key *key, void *value)
{
	struct apn *apn = value;

	*apn = (struct apn){ USUAL_APN };
	return read_group(reader, setting, key, apn) &&
	       (is_apn(apn->name) ||
		REJECT(reader, setting,
		       "an APN is up to %d letters, digits and '-', in labels between dots",
		       APN_MAX));
}

const struct key profile_keys[] = {
	{ KEY("name", text, struct profile, name), .required = true },
	{ RATE("uplink_kbps", struct profile, uplink_kbps) },
	{ RATE("downlink_kbps", struct profile, downlink_kbps) },
	{ KEY("apns", list, struct profile, apns), ITEMS(apn, struct apn), .keys = apn_keys,
	  .required = true },
	{ 0 },
};

bool
read_profile(struct reader *reader, const config_setting_t *setting, const struct key *key,
	     void *value)
{
	const struct config *config = reader->root;
	struct profile *profile = value;

	profile->rates = built_in_profile.rates;
	if (!read_group(reader, setting, key, profile))
		return false;
	if (strlen(profile->name) > PROFILE_NAME_MAX ||
	    profile->name[strspn(profile->name, LABEL_CHARACTERS "._")] != '\0')
		return REJECT(reader, setting,
			      "a name is at most %d letters, digits, '.', '_' and '-'",
			      PROFILE_NAME_MAX);
	if (config_profile(config, profile->name) != profile)
		return REJECT(reader, setting, "there is a profile named \"%s\" already",
			      profile->name);
	if (profile->apns.count < 1 || profile->apns.count > MAX_APNS)
		return REJECT(reader, setting, "a profile has 1 to %d apns", MAX_APNS);
	for (struct apn *apn = profile->apns.items; apn < profile->apns.items + profile->apns.count;
	     apn++) {
		for (const struct apn *earlier = profile->apns.items; earlier < apn; earlier++) {
			if (strcasecmp(earlier->name, apn->name) == 0)
				return REJECT(reader, setting, "it has the APN \"%s\" twice",
					      apn->name);
		}
		if (apn->rates.uplink_kbps == 0)
			apn->rates.uplink_kbps = profile->rates.uplink_kbps;
		if (apn->rates.downlink_kbps == 0)
			apn->rates.downlink_kbps = profile->rates.downlink_kbps;
	}
	return true;
}

const struct profile *
config_profile(const struct config *config, const char *name)
{
	name = name[0] != '\0' ? name : built_in_profile.name;
	for (size_t i = 0; i < config->profiles.count; i++) {
		if (strcmp(config->profiles.items[i].name, name) == 0)
			return &config->profiles.items[i];
	}
	return strcmp(name, built_in_profile.name) == 0 ? &built_in_profile : NULL;
}
