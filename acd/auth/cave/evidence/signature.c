#include "acd/auth/cave/evidence/signature.h"

#include "acd/auth/cave/evidence/doubts.h"
#include "acd/auth/cave/ssd.h"
#include "libauth/crypto/oryx.h"
#include "libauth/crypto/secret.h"

struct cave_access
signed_access(const struct subscriber *subscriber, const struct tia41_set *request)
{
	bool dials = request->access_type == TIA41_ACCESS_ORIGINATION ||
		     request->access_type == TIA41_ACCESS_FLASH ||
		     request->access_type == TIA41_ACCESS_OTASP;

	return (struct cave_access){
		.esn = subscriber->hardware.esn,
		.rand = request->rand,
		.auth_data = request->has.auth_data
				     ? request->auth_data
				     : cave_auth_data(identity_signed_min(&subscriber->identity),
						      dials ? request->digits.text : ""),
	};
}

static bool
was_foreseen(const struct decision *d, const struct ssd *ssd, struct cave_access access)
{
	const struct cave_job *job = d->foreseen;

	return job != NULL && job->access.esn.value == access.esn.value &&
	       job->access.rand == access.rand && job->access.auth_data == access.auth_data &&
	       secret_equal(&job->ssd, ssd, sizeof(*ssd));
}

static bool
is_signed_with(const struct decision *d, const struct ssd *ssd, struct cave_access access)
{
	return signature_equal(d->request->authr, was_foreseen(d, ssd, access)
							  ? d->foreseen->authr
							  : cave_authr(ssd, access));
}

static enum signer
find_signer(const struct decision *d, struct cave_access access)
{
	const struct cave_state *cave = &d->subscriber->cave;

	if (!ssd_is_zero(&cave->current) && is_signed_with(d, &cave->current.ssd, access))
		return SIGNER_CURRENT;
	if (is_signed_with(d, &(struct ssd){ 0 }, access))
		return SIGNER_ZERO;
	if (!ssd_is_zero(&cave->previous) && is_signed_with(d, &cave->previous.ssd, access))
		return SIGNER_PREVIOUS;
	if (cave->update_stage == UPDATE_SIGNED && is_signed_with(d, &cave->pending.ssd, access))
		return SIGNER_PENDING;
	return SIGNER_NONE;
}

bool
is_shaped_like_randu(const struct subscriber *subscriber, uint32_t challenge)
{
	return (uint8_t)challenge == (uint8_t)min_min2(identity_signed_min(&subscriber->identity));
}

/* What the holder signed is of use only to a radio, and only while its RAND lasts. */
static bool
may_have_signed_randbs(const struct decision *d, const struct ssd_slot *slot)
{
	const struct cave_state *cave = &d->subscriber->cave;

	return filter_may_have(slot->signed_randbs, d->request->rand) ||
	       (slot->was_signed_by_holder &&
		(slot == &cave->pending ||
		 happened_within(d, cave->ssd_set_at, d->policy->replay_window)));
}

/*
 * AUTHBS and AUTHU are made like the AUTHR of a registration. Anyone can have a RANDBS of their
 * choice signed while an update is pending, and a peer is told the AUTHU of every challenge.
 */
struct signing
signing_examine(struct decision *d)
{
	const struct subscriber *subscriber = d->subscriber;
	const struct ssd_slot *slots[] = {
		[SIGNER_PREVIOUS] = &subscriber->cave.previous,
		[SIGNER_PENDING] = &subscriber->cave.pending,
		[SIGNER_CURRENT] = &subscriber->cave.current,
	};
	struct cave_access access = signed_access(subscriber, d->request);
	struct signing signing = { SIGNER_NONE };

	if (d->request->has.authr && d->request->has.rand)
		signing.signer = find_signer(d, access);
	if (slots[signing.signer] == NULL)
		return signing;

	bool signs_min = access.auth_data == min_min1(identity_signed_min(&subscriber->identity));
	bool may_be_authbs = signs_min && may_have_signed_randbs(d, slots[signing.signer]);
	bool may_be_authu = signs_min && is_shaped_like_randu(subscriber, access.rand);
	bool is_stranger = !peer_is_visited(d);

	signing.hearing = replay_hear(d);
	if (may_be_authbs || (may_be_authu && is_stranger))
		signing.hearing = HEARD_FROM_THE_AC;
	signing.is_genuine =
		!may_be_authbs && !may_be_authu && !(is_stranger && doubts_guessing(d));
	return signing;
}

bool
request_sets_up_call(const struct tia41_set *request)
{
	return request->access_type == TIA41_ACCESS_ORIGINATION ||
	       request->access_type == TIA41_ACCESS_PAGE_RESPONSE;
}

bool
access_wants_keys(const struct tia41_set *request)
{
	return request_sets_up_call(request) &&
	       (request->capabilities & (TIA41_CAN_ENCRYPT_SIGNALING | TIA41_CAN_VOICE_PRIVACY)) !=
		       0;
}

void
add_call_keys(struct decision *d)
{
	const struct ssd *ssd = &d->subscriber->cave.current.ssd;

	/* No bit of SystemCapabilities is known to ask for it, so the configuration does. */
	if (d->peer->wants_data_key && request_sets_up_call(d->request))
		TIA41_PUT(d->answer, data_key, oryx_data_key(ssd));
	if (!access_wants_keys(d->request))
		return;
	struct cave_access access = signed_access(d->subscriber, d->request);
	struct call_keys keys;

	if (was_foreseen(d, ssd, access) && d->foreseen->wants_keys)
		keys = d->foreseen->keys;
	else
		cave_call_keys(ssd, access, &keys);
	if ((d->request->capabilities & TIA41_CAN_ENCRYPT_SIGNALING) != 0)
		TIA41_PUT(d->answer, smekey, keys.cmea_key);
	if ((d->request->capabilities & TIA41_CAN_VOICE_PRIVACY) != 0)
		TIA41_PUT(d->answer, plcm, keys.private_long_code_mask);
	SECRET_WIPE(keys);
}
