#include "acd/auth/decision.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

void
note(struct decision *d, enum rule rule, const char *format, ...)
{
	va_list arguments;

	if (d->finding_count == MAX_FINDINGS)
		return;
	struct finding *finding = &d->findings[d->finding_count++];

	finding->rule = rule;
	va_start(arguments, format);
	vsnprintf(finding->evidence, sizeof(finding->evidence), format, arguments);
	va_end(arguments);
}

void
deny(struct decision *d, enum tia41_deny_access reason)
{
	TIA41_PUT(d->answer, deny_access, (uint8_t)reason);
}

static bool
hardware_fits(struct decision *d)
{
	const struct hardware *known = &d->subscriber->hardware;
	const struct tia41_set *request = d->request;

	if (request->has.esn && known->has_esn && request->esn.value != known->esn.value)
		note(d, RULE_WRONG_HARDWARE, "ESN %s", esn_format(request->esn).text);
	else if (request->has.meid && known->has_meid && request->meid.value != known->meid.value)
		note(d, RULE_WRONG_HARDWARE, "MEID %s", meid_format(request->meid).text);
	else if (d->subscriber->bound_to_hardware && known->has_meid && request->has.esn &&
		 request->has.access_type && !request->has.meid)
		note(d, RULE_WRONG_HARDWARE, "no MEID, and a pseudo-ESN is not unique");
	else
		return true;
	return false;
}

enum admission
admission(struct decision *d)
{
	const struct subscriber *subscriber = d->subscriber;

	if (!hardware_fits(d))
		return REFUSED_HARDWARE;
	if (subscriber->bar != BAR_NONE) {
		note(d, RULE_BARRED,
		     subscriber->bar == BAR_AS_CLONE ? "as a clone" : "by the operator");
		return REFUSED_BARRED;
	}
	if (d->request->has.mscid && !subscriber_may_use(subscriber, d->request->mscid)) {
		note(d, RULE_CONFINED, "MSCID %s", mscid_format(d->request->mscid).text);
		return REFUSED_HERE;
	}
	if (subscriber->required_scheme != SCHEME_NONE &&
	    subscriber->required_scheme != d->scheme) {
		note(d, RULE_SCHEME_REQUIRED, "it requires %s",
		     scheme_name(subscriber->required_scheme));
		return REFUSED_HERE;
	}
	return ADMITTED;
}

bool
admit_to_cave(struct decision *d)
{
	const struct cave_state *cave = &d->subscriber->cave;

	if (secret_is_zero(&cave->a_key, sizeof(cave->a_key)))
		note(d, RULE_NO_CREDENTIAL, cave->has_key ? "only the default A-key" : "no A-key");
	else if (admission(d) == ADMITTED)
		return true;
	deny(d, TIA41_DENY_NOT_AUTHORIZED);
	return false;
}

bool
tally_reached(const struct decision *d, const struct tally *tally,
	      const struct threshold *threshold)
{
	return happened_within(d, tally->times[threshold->limit - 1], threshold->window);
}

bool
tally_add(const struct decision *d, struct tally *tally, const struct threshold *threshold)
{
	memmove(&tally->times[1], &tally->times[0], sizeof(tally->times) - sizeof(tally->times[0]));
	tally->times[0] = d->now;
	return tally_reached(d, tally, threshold);
}

static uint64_t
filter_bits(uint32_t challenge)
{
	uint64_t hash = hash_number(challenge + UINT64_C(1));

	return UINT64_C(1) << (hash & 63) | UINT64_C(1) << (hash >> 6 & 63) |
	       UINT64_C(1) << (hash >> 12 & 63) | UINT64_C(1) << (hash >> 18 & 63);
}

void
filter_add(struct filter *filter, uint32_t challenge)
{
	filter->bits |= filter_bits(challenge);
}

bool
filter_may_have(struct filter filter, uint32_t challenge)
{
	return (filter_bits(challenge) & ~filter.bits) == 0;
}
