#include "acd/auth/cave/evidence/msc.h"

static void
watch_rand(struct decision *d, struct msc_watch *msc)
{
	if (msc->rand_since == 0 || msc->rand_since > d->now || msc->rand != d->request->rand) {
		msc->rand = d->request->rand;
		msc->rand_since = d->now;
		msc->rand_reported = false;
	}
	uint32_t age = seconds_since(d, msc->rand_since);

	if (d->policy->rand_max_age == 0 || age < d->policy->rand_max_age || msc->rand_reported)
		return;
	msc->rand_reported = true;
	note(d, RULE_STALE_RAND, "MSCID %s has used one RAND for %u s",
	     mscid_format(msc->mscid).text, age);
}

static void
watch_randc(struct decision *d, struct msc_watch *msc, uint32_t subscriber)
{
	const struct threshold *threshold = &d->policy->msc_randc;
	size_t slot = 0, recent = 0;

	if (msc->mismatches_reported_at > d->now) /* the clock has stepped back */
		msc->mismatches_reported_at = d->now;
	/* The subscriber's own slot if it has one, or else the oldest. */
	for (size_t i = 0; i < threshold->limit; i++) {
		if (msc->mismatches[i].time > d->now)
			msc->mismatches[i].time = d->now;
		if (msc->mismatches[slot].subscriber != subscriber &&
		    (msc->mismatches[i].subscriber == subscriber ||
		     msc->mismatches[i].time < msc->mismatches[slot].time))
			slot = i;
	}
	msc->mismatches[slot].subscriber = subscriber;
	msc->mismatches[slot].time = d->now;
	for (size_t i = 0; i < threshold->limit; i++)
		recent += happened_within(d, msc->mismatches[i].time, threshold->window);
	if (recent < threshold->limit ||
	    happened_within(d, msc->mismatches_reported_at, threshold->window))
		return;
	msc->mismatches_reported_at = d->now;
	note(d, RULE_MSC_RANDC, "%zu subscribers at MSCID %s within %u s", recent,
	     mscid_format(msc->mscid).text, threshold->window);
}

uint32_t
msc_rand_since(const struct msc_watch *msc, uint32_t rand)
{
	return msc->rand == rand ? msc->rand_since : 0;
}

void
msc_watch(struct decision *d, struct msc_watch *msc, uint32_t subscriber)
{
	if (d->finding_count > 0 && d->findings[0].rule == RULE_RANDC_MISMATCH)
		watch_randc(d, msc, subscriber);
	else if (d->request->has.rand)
		watch_rand(d, msc);
}
