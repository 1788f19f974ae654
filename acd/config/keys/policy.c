/* The keys of `policy`, at the top and in a peer. */
#include "acd/auth/cave/evidence/msc.h"
#include "acd/config/keys.h"

#define POLICY(name, kind, member) KEY(name, kind, struct policy, member)
#define WINDOW(name, member) POLICY(name, duration, member), RANGE(0, TEN_YEARS)
#define LIMIT(name, member) POLICY(name, number, member), RANGE(1, MAX_TALLY)

/* Anyone can set these rules off, so they never deny or bar. */
#define MILD_ACTION(name, member) \
	POLICY(name, choice, member), .choices = actions, .most = ACTION_UPDATE_SSD

static const char *const modes[] = { "enforce", "monitor", NULL };
static const char *const actions[] = { "allow", "challenge", "update_ssd", "deny", NULL };
static const char *const allow_or_deny[] = { "allow", "", "", "deny", NULL };
static const char *const strike_actions[] = { "allow", "", "update_ssd", "", "bar", NULL };

/* By SystemAccessType. */
static const char *const access_types[] = {
	"",
	"unspecified",
	"flash",
	"registration",
	"origination",
	"page_response",
	"no_access",
	"power_down",
	"sms_page_response",
	"otasp",
	NULL,
};

static bool
read_dialed(struct reader *reader, const config_setting_t *setting, const struct key *key,
	    void *value)
{
	const char *text = config_setting_get_string(setting);

	if (text == NULL || text[0] == '\0' || strlen(text) > DIGITS_MAX ||
	    text[strspn(text, "0123456789*#")] != '\0')
		return REJECT(reader, setting,
			      "each must be a number as it is dialed, such as \"911\"");
	return read_text(reader, setting, key, value);
}

const struct key policy_keys[] = {
	{ POLICY("mode", choice, mode), .choices = modes },
	{ POLICY("order_lifetime", duration, order_lifetime), RANGE(1, 86400) },
	{ POLICY("challenge_access_types", choices, challenge_access_types),
	  .choices = access_types },
	{ POLICY("emergency_numbers", list, emergency_numbers), ITEMS(dialed, const char *) },
	{ POLICY("unproven_registration_action", choice, unproven_registration_action),
	  .choices = allow_or_deny },
	{ POLICY("count_tolerance", number, count_tolerance), RANGE(0, 32) },
	{ POLICY("count_near_action", choice, count_near_action), .choices = actions },
	{ POLICY("count_far_action", choice, count_far_action), .choices = actions },
	{ POLICY("count_update", flag, count_update) },
	{ WINDOW("count_update_interval", count_update_interval) },
	{ LIMIT("strike_limit", strike.limit) },
	{ WINDOW("strike_window", strike.window) },
	{ POLICY("strike_action", choice, strike.action), .choices = strike_actions },
	{ LIMIT("clone_limit", clone.limit) },
	{ WINDOW("clone_window", clone.window) },
	{ POLICY("clone_action", choice, clone.action), .choices = strike_actions },
	{ LIMIT("count_probe_limit", count_probe.limit) },
	{ WINDOW("count_probe_window", count_probe.window) },
	{ LIMIT("update_offer_limit", offer.limit) },
	{ WINDOW("update_offer_window", offer.window) },
	{ LIMIT("guess_limit", guess.limit) },
	{ WINDOW("guess_window", guess.window) },
	{ MILD_ACTION("guess_action", guess.action) },
	{ LIMIT("randc_limit", randc.limit) },
	{ WINDOW("randc_window", randc.window) },
	{ MILD_ACTION("randc_action", randc.action) },
	{ WINDOW("replay_window", replay_window) },
	{ MILD_ACTION("replay_action", replay_action) },
	{ POLICY("replay_same_msc", flag, replay_same_msc) },
	{ POLICY("travel_speed", number, travel_speed), RANGE(1, 100000) },
	{ POLICY("travel_slack", number, travel_slack), RANGE(0, 20000) },
	{ MILD_ACTION("travel_action", travel_action) },
	{ WINDOW("ssd_max_age", ssd_max_age) },
	{ POLICY("ssd_age_spread", number, ssd_age_spread), RANGE(0, 90) },
	{ POLICY("ssd_update_on_leaving", flag, ssd_update_on_leaving) },
	{ POLICY("otasp_legacy_groups", flag, otasp_legacy_groups) },
	{ LIMIT("resync_limit", resync.limit) },
	{ WINDOW("resync_window", resync.window) },
	{ LIMIT("chap_failure_limit", chap_failure.limit) },
	{ WINDOW("chap_failure_window", chap_failure.window) },
	{ POLICY("chap_reuse_action", choice, chap_reuse_action), .choices = allow_or_deny },
	{ POLICY("clock_tolerance", duration, clock_tolerance), RANGE(1, 86400) },
	{ WINDOW("dispute_window", dispute_window) },
	{ POLICY("msc_randc_limit", number, msc_randc.limit), RANGE(1, MAX_MSC_RANDC_LIMIT) },
	{ WINDOW("msc_randc_window", msc_randc.window) },
	{ WINDOW("rand_max_age", rand_max_age) },
	{ 0 },
};
