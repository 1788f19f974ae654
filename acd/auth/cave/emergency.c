/* A call to an emergency number goes through, whoever makes it. */
#include "acd/auth/admission.h"
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/evidence/doubts.h"
#include "acd/auth/cave/ssd.h"

bool
is_emergency_call(const struct policy *policy, const struct tia41_set *request)
{
	if (request->access_type != TIA41_ACCESS_ORIGINATION &&
	    request->access_type != TIA41_ACCESS_FLASH)
		return false;
	for (size_t i = 0; i < policy->emergency_numbers.count; i++) {
		if (strcmp(request->digits.text, policy->emergency_numbers.items[i]) == 0)
			return true;
	}
	return false;
}

/* The access is remembered, since its AUTHR is good for other numbers too, or else it is counted as
 * a guess. Nothing else changes. */
void
decide_emergency_call(struct decision *d)
{
	const struct cave_state *cave = &d->subscriber->cave;
	struct signing signing = signing_examine(d);
	bool is_proven = signing.signer == SIGNER_CURRENT && signing.hearing == HEARD_NEVER &&
			 signing.is_genuine && ssd_is_trusted(cave) && d->request->has.count &&
			 count_fits(cave, d->request->count) && admission(d) == ADMITTED;

	if (d->request->has.authr && signing.signer <= SIGNER_ZERO)
		doubts_count_wrong_authr(d);
	d->finding_count = 0; /* what admission() would have refused was not refused */
	note(d, RULE_EMERGENCY_CALL, "to %s, %s", d->request->digits.text,
	     is_proven ? "proven" : "not proven");
	if (is_proven)
		add_call_keys(d);
}
