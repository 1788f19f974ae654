/*
 * Everything at once can be searched only a few moves deep. So each configuration gives up some
 * powers to follow the others further, and lowers the limits so that a bar is within reach.
 * With no open orders, a move is a whole access with every order that it draws.
 */
#include "tests/search/step.h"

#define LOWEST_LIMITS .strike_limit = 1, .clone_limit = 1, .guess_limit = 1
#define EVERY_KIND (BIT(ACCESS_KIND_COUNT) - 1)
#define NEAR_COUNTS (BIT(COUNT_RIGHT) | BIT(COUNT_PLUS_ONE))
#define EVERY_COUNT (NEAR_COUNTS | BIT(COUNT_MINUS_ONE) | BIT(COUNT_FAR))

/* clang-format off */
const struct configuration configurations[] = {
	{
		"paging", "replayed registrations, whose orders the handset may answer",
		.depth = 8, .deep_depth = 11, .start = SETTLED, .ac = { LOWEST_LIMITS },
		.handset_kinds = BIT(REGISTRATION), .adversary_kinds = BIT(REGISTRATION),
		.count_offsets = NEAR_COUNTS,
		.budgets = { [REPLAY] = ANY, [OVERHEARD_ORDER] = ANY, [NEW_RAND] = 2 },
		.release_breaks = BIT(BARRED),
	},
	{
		"interleaving", "on probation, three orders at one VLR, and no paging channel",
		.depth = 10, .deep_depth = 16, .start = ON_PROBATION, .ac = { LOWEST_LIMITS },
		.has_one_vlr = true, .open_orders = 3,
		.handset_kinds = BIT(REGISTRATION), .adversary_kinds = BIT(REGISTRATION),
		.count_offsets = NEAR_COUNTS,
		.budgets = { [REPLAY] = ANY, [WRONG_AUTHR] = 1, [NEW_RAND] = 1 },
		.release_breaks = BIT(BARRED),
	},
	{
		"forgery", "an update is due; forged calls wait beside the handset's at one VLR",
		.depth = 8, .deep_depth = 11, .start = UPDATE_DUE,
		.has_one_vlr = true, .open_orders = 3,
		.handset_kinds = BIT(PAGE_RESPONSE), .adversary_kinds = BIT(CALL),
		.budgets = { [WRONG_AUTHR] = ANY, [OVERHEARD_ORDER] = 1, [MISSED_ORDER] = 1,
			     [SHORT_WAIT] = 2, [NEW_RAND] = 1 },
		.release_breaks = BIT(FORGERY_GRANTED),
	},
	{
		"recordings", "jamming; replays of every kind and COUNT under one RAND; a crash",
		.depth = 4, .deep_depth = 6, .start = SETTLED, .ac = { LOWEST_LIMITS },
		.has_one_rand = true,
		.handset_kinds = BIT(REGISTRATION) | BIT(CALL),
		.adversary_kinds = EVERY_KIND, .count_offsets = EVERY_COUNT,
		.budgets = { [JAM] = 1, [REPLAY] = ANY, [OVERHEARD_ORDER] = 1, [BLUFF] = 1,
			     [CRASH] = 1, [NEW_RAND] = 1, [ORDER_WAIT] = 1, [LONG_WAIT] = 1 },
		.release_breaks = BIT(RECORDING_GRANTED),
	},
	{
		"reports", "replayed calls beside the handset's; reports lost, late and repeated",
		.depth = 5, .deep_depth = 7, .start = ON_PROBATION, .ac = { LOWEST_LIMITS },
		.has_one_vlr = true, .open_orders = 2,
		.handset_kinds = BIT(CALL), .adversary_kinds = BIT(CALL),
		.count_offsets = NEAR_COUNTS,
		.budgets = { [REPLAY] = ANY, [OVERHEARD_ORDER] = 1, [BLUFF] = 1, [LOST_REPORT] = 1,
			     [LATE_REPORT] = 1, [REPEATED_REPORT] = 1, [LOST_ANSWER] = 1,
			     [SHORT_WAIT] = 2 },
	},
	{
		"first-update", "a new handset; zero-SSD calls, bluffed updates, AUTHBS as AUTHR",
		.depth = 5, .deep_depth = 6, .start = NEW_HANDSET, .ac = { .guess_limit = 2 },
		.has_one_vlr = true, .open_orders = 2,
		.handset_kinds = BIT(PAGE_RESPONSE), .adversary_kinds = BIT(PAGE_RESPONSE),
		.count_offsets = BIT(COUNT_RIGHT),
		.budgets = { [REPLAY] = ANY, [ZERO_SSD_AUTHR] = 2, [BLUFF] = 2, [CHOSEN_RANDBS] = 2,
			     [OVERHEARD_ORDER] = 1, [POWER_LOSS] = 1, [LOST_REPORT] = 1,
			     [REPEATED_REPORT] = 1, [NEW_RAND] = 1 },
	},
	{
		"false-fork", "updates on probation, with recordings under the old SSD and the new",
		.depth = 5, .deep_depth = 6, .start = ON_PROBATION, .ac = { LOWEST_LIMITS },
		.has_one_vlr = true,
		.handset_kinds = BIT(REGISTRATION), .adversary_kinds = BIT(REGISTRATION),
		.count_offsets = NEAR_COUNTS,
		.budgets = { [JAM] = 1, [REPLAY] = ANY, [OVERHEARD_ORDER] = ANY, [BLUFF] = 1,
			     [CHOSEN_RANDBS] = 1, [POWER_LOSS] = 1, [LATE_REPORT] = 1,
			     [REPEATED_REPORT] = 1, [OPERATOR_UPDATE] = 2 },
	},
	{
		"mishaps", "no adversary: resets, power loss, lost messages, restarts, shared SSD",
		.depth = 4, .deep_depth = 5, .start = JUST_UPDATED,
		.ac = { LOWEST_LIMITS, .shares_ssd = true, .vlrs_are_far_apart = true },
		.handset_kinds = BIT(CALL),
		.budgets = { [MISSED_ORDER] = 1, [POWER_LOSS] = 1, [RESET] = 1, [LOST_REPORT] = 1,
			     [REPEATED_REPORT] = 1, [LOST_ANSWER] = 1, [VLR_COUNT_UPDATE] = 1,
			     [VLR_RESTART] = 1, [CRASH] = 1, [OPERATOR_UPDATE] = 1,
			     [LONG_WAIT] = 1 },
		.release_breaks = BIT(LOCKED_OUT),
	},
	{
		"shared-ssd", "one VLR settles calls itself, and the other has the same RAND",
		.depth = 4, .deep_depth = 5, .start = SETTLED,
		.ac = { LOWEST_LIMITS, .shares_ssd = true }, .has_one_rand = true, .open_orders = 2,
		.handset_kinds = BIT(CALL), .adversary_kinds = BIT(CALL),
		.count_offsets = NEAR_COUNTS | BIT(COUNT_FAR),
		.budgets = { [REPLAY] = ANY, [WRONG_AUTHR] = 1, [OVERHEARD_ORDER] = ANY,
			     [BLUFF] = 1, [REPEATED_REPORT] = 1, [LOST_ANSWER] = 1,
			     [VLR_COUNT_UPDATE] = 1, [VLR_RESTART] = 1, [OPERATOR_UPDATE] = 1 },
	},
	{
		"everything", "every power and mishap, a few moves deep",
		.depth = 3, .deep_depth = 4, .start = JUST_UPDATED,
		.ac = { LOWEST_LIMITS, .shares_ssd = true, .vlrs_are_far_apart = true },
		.open_orders = 3,
		.handset_kinds = BIT(REGISTRATION) | BIT(PAGE_RESPONSE) | BIT(CALL),
		.adversary_kinds = BIT(PAGE_RESPONSE) | BIT(FLASH) | BIT(CALL_ELSEWHERE),
		.count_offsets = EVERY_COUNT,
		.budgets = { [JAM] = 1, [REPLAY] = ANY, [WRONG_AUTHR] = 1, [ZERO_SSD_AUTHR] = 1,
			     [WRONG_RANDC] = 1, [UNSIGNED_ACCESS] = 1, [BLUFF] = 1,
			     [CHOSEN_RANDBS] = 1, [OVERHEARD_ORDER] = ANY, [MISSED_ORDER] = 1,
			     [POWER_LOSS] = 1, [RESET] = 1, [LOST_REPORT] = 1, [LATE_REPORT] = 1,
			     [REPEATED_REPORT] = 1, [LOST_ANSWER] = 1, [VLR_COUNT_UPDATE] = 1,
			     [VLR_RESTART] = 1, [CRASH] = 1, [OPERATOR_UPDATE] = 1, [NEW_RAND] = 1,
			     [SHORT_WAIT] = 1, [ORDER_WAIT] = 1, [LONG_WAIT] = 1 },
	},
	{
		"clone", "a second device has the A-key, so a bar must be within reach",
		.depth = 18, .deep_depth = 18, .start = SETTLED, .ac = { LOWEST_LIMITS },
		.has_one_vlr = true, .has_clone = true, .is_leisurely = true,
		.handset_kinds = BIT(CALL),
	},
};
/* clang-format on */

const size_t configuration_count = ARRAY_LENGTH(configurations);
