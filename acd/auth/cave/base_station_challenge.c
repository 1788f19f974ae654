/* BaseStationChallenge: during an update, the handset asks the network to prove the new SSD. */
#include "acd/auth/admission.h"
#include "acd/auth/cave/cave.h"
#include "acd/auth/cave/evidence/signature.h"
#include "acd/auth/cave/orders.h"

/* AUTHU is made like AUTHBS, so this RANDBS would have the AC answer its own unique challenge. */
static bool
reflects_a_challenge(const struct subscriber *subscriber, uint32_t randbs)
{
	return is_shaped_like_randu(subscriber, randbs) &&
	       filter_may_have(subscriber->cave.given_randu, randbs >> 8);
}

void
decide_base_station_challenge(struct decision *d)
{
	struct subscriber *subscriber = d->subscriber;
	struct cave_state *cave = &subscriber->cave;
	enum admission admitted = admission_at(d, orders_switch(d));

	if (admitted == REFUSED_HARDWARE) {
		d->fault.error = TIA41_UNRECOGNIZED_ESN;
		return;
	}
	if (admitted != ADMITTED || cave->update_stage == UPDATE_IDLE) {
		note(d, RULE_UNSOLICITED, "BaseStationChallenge with no SSD update under way");
		d->fault.error = TIA41_SEQUENCE_PROBLEM;
		return;
	}
	if (reflects_a_challenge(subscriber, d->request->randbs)) {
		note(d, RULE_REPLAY, "RANDBS repeats a unique challenge");
		d->fault = (struct tia41_fault){ TIA41_UNRECOGNIZED_VALUE, TIA41_RANDBS };
		return;
	}
	filter_add(&cave->pending.signed_randbs, d->request->randbs);
	cave->update_stage = UPDATE_SIGNED;
	TIA41_PUT(d->answer, authbs,
		  cave_authbs(&cave->pending.ssd, subscriber->hardware.esn,
			      identity_signed_min(&subscriber->identity), d->request->randbs));
}
