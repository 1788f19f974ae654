#include "acd/auth/admission.h"

#include "libauth/crypto/secret.h"

bool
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

static bool
may_use_switch(struct decision *d, struct mscid mscid)
{
	if (subscriber_may_use(d->subscriber, mscid))
		return true;
	note(d, RULE_CONFINED, "MSCID %s", mscid_format(mscid).text);
	return false;
}

static bool
place_fits(struct decision *d, struct mscid known)
{
	if (d->request->has.mscid || known.value != 0)
		return may_use_switch(d, d->request->has.mscid ? d->request->mscid : known);
	for (size_t i = 0; i < d->peer->mscid_count && d->subscriber->confined_count > 0; i++) {
		if (!may_use_switch(d, d->peer->mscids[i]))
			return false;
	}
	return true;
}

enum admission
admission_at(struct decision *d, struct mscid mscid)
{
	const struct subscriber *subscriber = d->subscriber;

	if (!hardware_fits(d))
		return REFUSED_HARDWARE;
	if (subscriber->bar != BAR_NONE) {
		note(d, RULE_BARRED,
		     subscriber->bar == BAR_AS_CLONE ? "as a clone" : "by the operator");
		return REFUSED_BARRED;
	}
	if (!place_fits(d, mscid))
		return REFUSED_HERE;
	if (subscriber->required_scheme != SCHEME_NONE &&
	    subscriber->required_scheme != d->scheme) {
		note(d, RULE_SCHEME_REQUIRED, "it requires %s",
		     scheme_name(subscriber->required_scheme));
		return REFUSED_HERE;
	}
	return ADMITTED;
}

enum admission
admission(struct decision *d)
{
	return admission_at(d, (struct mscid){ 0 });
}

bool
admit_to_cave(struct decision *d, struct mscid mscid)
{
	const struct cave_state *cave = &d->subscriber->cave;

	if (secret_is_zero(&cave->a_key, sizeof(cave->a_key)))
		note(d, RULE_NO_CREDENTIAL, cave->has_key ? "only the default A-key" : "no A-key");
	else if (d->subscriber->confined_count > 0 && d->peer->mscid_count == 0)
		note(d, RULE_CONFINED, "the peer has no mscids");
	else if (admission_at(d, mscid) == ADMITTED)
		return true;
	deny(d, TIA41_DENY_NOT_AUTHORIZED);
	return false;
}

bool
admit_registration(struct decision *d)
{
	const struct subscriber *subscriber = d->subscriber;
	peer_id peer = d->peer->id;
	bool was_denied = subscriber->activity.denied_peer == peer;
	bool was_proven = subscriber->activity.served_peer == peer ||
			  subscriber->cave.ssd_holder == peer ||
			  subscriber->registration.peer == peer;
	bool refuses = d->policy->unproven_registration_action == ACTION_DENY;

	if (was_proven && !was_denied)
		return true;
	note(d, RULE_UNPROVEN_REGISTRATION, "at MSCID %s, %s%s",
	     mscid_format(d->request->mscid).text,
	     was_denied ? "after a denial" : "with no proven access", refuses ? "; refused" : "");
	return !refuses;
}
