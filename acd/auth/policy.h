/* The thresholds, windows and actions behind every decision. Times are in seconds. */
#ifndef ACD_AUTH_POLICY_H
#define ACD_AUTH_POLICY_H

#include "libauth/util.h"

enum policy_mode {
	MODE_ENFORCE,
	MODE_MONITOR,
};

/* From the mildest up. */
enum action {
	ACTION_ALLOW,
	ACTION_CHALLENGE,
	ACTION_UPDATE_SSD, /* a challenge; once it is passed, the SSD is suspect */
	ACTION_DENY,
	ACTION_BAR,
};

/* "`limit` times within `window`", and what follows. */
struct threshold {
	uint32_t limit, window;
	uint32_t action; /* enum action, as are all the members so named */
};

struct dialed_numbers {
	const char *const *items;
	size_t count;
};

struct policy {
	uint32_t mode; /* enum policy_mode */
	uint32_t order_lifetime;
	uint32_t challenge_access_types; /* a bit for each SystemAccessType */
	struct dialed_numbers emergency_numbers;
	uint32_t unproven_registration_action;

	uint32_t count_tolerance;
	uint32_t count_near_action, count_far_action;
	bool count_update;
	uint32_t count_update_interval;
	struct threshold strike, clone, count_probe;

	struct threshold guess, randc, offer;
	uint32_t replay_window, replay_action;
	bool replay_same_msc;
	uint32_t travel_speed, travel_slack, travel_action; /* km/h and km */

	uint32_t ssd_max_age;
	uint32_t ssd_age_spread; /* per cent */
	bool ssd_update_on_leaving;
	bool otasp_legacy_groups;

	struct threshold resync;
	struct threshold chap_failure;
	uint32_t chap_reuse_action;
	uint32_t clock_tolerance, dispute_window; /* of the schemes */
	struct threshold msc_randc;
	uint32_t rand_max_age;
};

extern const struct policy default_policy;

#endif
