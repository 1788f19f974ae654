#include "acd/auth/policy.h"

enum {
	MINUTE = 60,
	HOUR = 60 * MINUTE,
	DAY = 24 * HOUR,
};

static const char *const emergency_numbers[] = { "911", "112" };

const struct policy default_policy = {
	.mode = MODE_ENFORCE,
	.order_lifetime = 2 * MINUTE,
	.emergency_numbers = { emergency_numbers, ARRAY_LENGTH(emergency_numbers) },

	.count_tolerance = 2,
	.count_near_action = ACTION_CHALLENGE,
	.count_far_action = ACTION_UPDATE_SSD,
	.count_update = true,
	.count_update_interval = HOUR,
	.strike = { 3, DAY, ACTION_UPDATE_SSD },
	.clone = { 3, 7 * DAY, ACTION_BAR },
	.count_probe = { 3, DAY, ACTION_CHALLENGE },

	.guess = { 5, HOUR, ACTION_CHALLENGE },
	.randc = { 3, 10 * MINUTE, ACTION_CHALLENGE },
	.offer = { 3, 10 * MINUTE, ACTION_DENY },
	.replay_window = HOUR,
	.replay_action = ACTION_CHALLENGE,
	.travel_speed = 1000,
	.travel_slack = 100,
	.travel_action = ACTION_CHALLENGE,

	.ssd_max_age = 30 * DAY,
	.ssd_age_spread = 20,

	.resync = { 3, HOUR, ACTION_ALLOW },
	.chap_failure = { 5, HOUR, ACTION_ALLOW },
	.chap_reuse_action = ACTION_DENY,
	.clock_tolerance = 5 * MINUTE,
	.dispute_window = 180 * DAY,
	.msc_randc = { 20, 10 * MINUTE, ACTION_ALLOW },
	.rand_max_age = HOUR,
};
