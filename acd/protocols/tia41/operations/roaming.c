/* The part of an HLR that authentication needs: where a subscriber is, and a minimal profile. */
#include "acd/auth/admission.h"
#include "acd/auth/cave/count.h"
#include "acd/auth/cave/ssd.h"
#include "acd/protocols/tia41/operations/operations.h"

static void
put_profile(const struct subscriber *subscriber, struct tia41_set *answer)
{
	TIA41_PUT(answer, auth_capability, TIA41_AUTHENTICATION_REQUIRED);
	if (subscriber->mdn.text[0] != '\0')
		TIA41_PUT(answer, mdn, subscriber->mdn);
	TIA41_PUT(answer, origination, TIA41_ORIGINATION_INTERNATIONAL);
	TIA41_PUT(answer, termination, TIA41_TERMINATION_UNRESTRICTED);
}

/* The rights, any one of which lets a peer authenticate this subscriber. */
static uint32_t
rights_that_fit(const struct subscriber *subscriber)
{
	uint32_t rights = (subscriber->cave.has_key ? RIGHT_CAVE : 0) |
			  (subscriber_has_k(subscriber) ? RIGHT_AKA : 0);

	for (enum scheme scheme = SCHEME_NONE + 1; scheme < SCHEME_END; scheme++)
		rights |= subscriber_has_scheme(subscriber, scheme) ? right_of_scheme(scheme) : 0;
	return rights;
}

/* A subscriber that requires a scheme may register only where that scheme is spoken. */
static enum admission
admission_at_peer(struct inquiry *inquiry)
{
	enum scheme required = inquiry->copy.subscriber.required_scheme;

	if ((inquiry->peer->config->rights & right_of_scheme(required)) != 0)
		inquiry->decision.scheme = required;
	enum admission admitted = admission(&inquiry->decision);

	if (admitted != ADMITTED ||
	    (inquiry->peer->config->rights & rights_that_fit(&inquiry->copy.subscriber)) != 0)
		return admitted;
	note(&inquiry->decision, RULE_PEER_REFUSED,
	     "it has no right that fits this subscriber's keys");
	return REFUSED_HERE;
}

/* Fills in the result that registration and qualification share. True if it authorises service. */
static bool
qualify(struct inquiry *inquiry)
{
	struct decision *d = &inquiry->decision;
	enum admission admitted = admission_at_peer(inquiry);
	unsigned asked = d->request->qualification;
	uint8_t denial = admitted == REFUSED_HARDWARE         ? TIA41_DENIED_INVALID_SERIAL_NUMBER
			 : admitted == REFUSED_HERE           ? TIA41_DENIED_NOT_FOR_THIS_MSC
			 : d->subscriber->bar == BAR_AS_CLONE ? TIA41_DENIED_DUPLICATE_UNIT
							      : TIA41_DENIED_UNSPECIFIED;

	TIA41_PUT(d->answer, system_type, 0); /* acd has no vendor code */
	if (admitted != ADMITTED) {
		TIA41_PUT(d->answer, authorization_denied, denial);
		return false;
	}
	if (asked == TIA41_QUALIFY_VALIDATION || asked == TIA41_QUALIFY_VALIDATION_AND_PROFILE)
		TIA41_PUT(d->answer, authorization_period, TIA41_AUTHORIZED_INDEFINITELY);
	if (asked == TIA41_QUALIFY_PROFILE || asked == TIA41_QUALIFY_VALIDATION_AND_PROFILE)
		put_profile(d->subscriber, d->answer);
	return true;
}

void
serve_qualification(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	qualify(inquiry);
}

/* Saving the move is what cancels the old VLR; see directives_follow(). */
void
serve_registration(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	struct decision *d = &inquiry->decision;
	struct registration *registration = &d->subscriber->registration;

	if (!qualify(inquiry))
		return;
	if (!admit_registration(d)) {
		inquiry->answer = (struct tia41_set){ .has.system_type = true };
		TIA41_PUT(d->answer, authorization_denied, TIA41_DENIED_UNSPECIFIED);
		return;
	}
	registration->peer = d->peer->id;
	registration->mscid = d->request->mscid;
	registration->generation =
		serving_nodes_generation(&inquiry->service->serving_nodes, d->peer->id);
	ssd_follow(d);
}

/* The VLR has dropped its record, so it needs no directive about what it had. */
void
serve_inactive(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	struct decision *d = &inquiry->decision;
	struct subscriber *subscriber = d->subscriber;

	if (!hardware_fits(d)) {
		d->fault.error = TIA41_UNRECOGNIZED_ESN;
		return;
	}
	if (subscriber->registration.peer == d->peer->id)
		subscriber->registration.peer = 0;
	if (subscriber->cave.ssd_holder == d->peer->id) {
		ssd_reclaim(&subscriber->cave);
		if (d->request->has.count)
			count_settle(&subscriber->cave, d->request->count);
		if (d->policy->ssd_update_on_leaving)
			ssd_want_update(&subscriber->cave, UPDATE_LEFT_PEER);
	}
	inquiry->copy.told = d->peer->id;
}

enum outcome
serve_bulk_deregistration(struct operation_call *call, const struct tia41_set *request UNUSED)
{
	struct service *service = call->link->service;
	const struct peer_state *peer = call->from.peer;

	serving_nodes_start_generation(&service->serving_nodes, call->from.id);
	LOG(LEVEL_INFO, "bulk_deregistration", "peer", peer->config->name);
	operation_depend_on(call, store_last_ticket(service->store));
	return operation_answer(call, &(struct tia41_set){ 0 });
}
