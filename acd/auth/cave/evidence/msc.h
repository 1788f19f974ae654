/* Signs of trouble at a switch, as opposed to a subscriber. */
#ifndef ACD_AUTH_CAVE_EVIDENCE_MSC_H
#define ACD_AUTH_CAVE_EVIDENCE_MSC_H

#include "acd/auth/decision.h"

#define MAX_MSC_RANDC_LIMIT 256

struct msc_watch {
	struct mscid mscid;
	uint32_t rand, rand_since;
	bool rand_reported;
	struct {
		uint32_t subscriber, time;
	} mismatches[MAX_MSC_RANDC_LIMIT];
	uint32_t mismatches_reported_at;
};

/* Since when the switch has been seen to use this RAND; 0 if it has not. */
uint32_t msc_rand_since(const struct msc_watch *msc, uint32_t rand);

/* Call it after the decision on a request from this MSC. `subscriber` only tells them apart. */
void msc_watch(struct decision *d, struct msc_watch *msc, uint32_t subscriber);

#endif
