/* What an operator is warned of, in a change that is made all the same. */
#ifndef ACD_ADMIN_PROVISION_CAUTIONS_H
#define ACD_ADMIN_PROVISION_CAUTIONS_H

#include "common/control/control.h"

/* X(NAME, kind, text) */
/* clang-format off */
#define CAUTIONS(X) \
	X(SHA1_ASSUMED, "algorithm_assumed", \
	  "a k with no op, opc or aka_algorithm is taken as sha1; for Milenage, give the op (--op-file)") \
	X(ZERO_K, "zero_k", "k is all zeros, and gives no protection") \
	X(KEY_REPLACED, "key_replaced", "a key that is in use is replaced") \
	X(RENAMED, "renamed", "a subscriber loses a min, an imsi or an nai that it had") \
	X(STAYS_BARRED, "stays_barred", "an import never lifts a bar; 'acctl subscriber unbar' does") \
	X(SQN_NOT_LOWERED, "sqn_not_lowered", \
	  "sqn is never lowered; if the card cannot follow, run 'acctl subscriber reset-sqn'") \
	X(SQN_ABANDONED, "sqn_abandoned", \
	  "sqn is not taken: it would put the AC out of the card's reach again, as before reset-sqn") \
	X(NEEDS_K, "needs_k", "aka_algorithm, amf, sqn and res_length are not kept without a k") \
	X(NEEDS_A_KEY, "needs_a_key", "count is not kept without an a_key") \
	X(NEEDS_BAR, "needs_bar", "bar_note is not kept for a subscriber that is not barred") \
	X(UNKNOWN_PROFILE, "unknown_profile", "profile is not kept: the configuration has none of that name") \
	X(BAD_ADDRESS, "bad_address", "ip_address is not kept: it is no IPv4 or IPv6 address") \
	X(NOT_CLEARED, "not_cleared", \
	  "ssd and count go only with the a_key; op, opc, aka_algorithm, sqn and res_length only with the k")

enum caution {
#define X(NAME, kind, text) CAUTION_##NAME,
	CAUTIONS(X)
#undef X
	CAUTION_END
};
/* clang-format on */

/* From this one on, each says that a value which was given has had no effect. */
#define FIRST_CAUTION_OF_NO_EFFECT CAUTION_STAYS_BARRED

/* Adds the cautions, a bit for each, as warnings. See common/control/warnings.h. */
void cautions_report(unsigned cautions, json_t *warnings, uint64_t line);

/* The text of the first that tells of a value with no effect, or NULL. */
const char *cautions_no_effect(unsigned cautions);

#endif
