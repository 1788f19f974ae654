#include "acd/protocols/tia41/schemes/ecc.h"

#include "acd/auth/sqn.h"
#include "acd/protocols/tia41/schemes/schemes.h"
#include "libauth/crypto/secret.h"

static const struct ecc_state *
state_of(const struct scheme_work *work)
{
	return AS(ecc_state, work->of_subscriber.octets);
}

static bool
is_provisioned(const struct scheme_work *work)
{
	return state_of(work)->handset_key.octets[0] != 0;
}

static bool
has_code(struct inquiry *inquiry, struct scheme_work *work)
{
	if (scheme_number_value(state_of(work)->code_expiry) > inquiry->decision.now)
		return true;
	note(&inquiry->decision, RULE_SCHEME_REFUSED,
	     "ecc: it has no activation code that is still good");
	return false;
}

static enum auth_error
accept_offer(struct scheme_kit *kit, struct scheme_work *work)
{
	return ecc_ac_accept(kit, AS(p256_secret, work->of_ac.octets), &state_of(work)->code,
			     AS(ecc_offer, work->request), AS(ecc_acceptance, work->reply),
			     AS(ecc_agreement, work->scratch));
}

static bool
is_repeated(const struct scheme_work *work)
{
	return is_provisioned(work) && secret_equal(&state_of(work)->confirmation, work->request,
						    sizeof(struct ecc_confirmation));
}

static bool
may_confirm(struct inquiry *inquiry, struct scheme_work *work)
{
	return is_repeated(work) || has_code(inquiry, work);
}

static enum auth_error
check_confirmation(struct scheme_kit *kit, struct scheme_work *work)
{
	struct ecc_agreement *agreement = AS(ecc_agreement, work->scratch);
	enum auth_error error = AUTH_OK;

	if (is_repeated(work))
		agreement->receipt = state_of(work)->receipt;
	else
		error = ecc_ac_confirm(kit, AS(p256_secret, work->of_ac.octets),
				       &state_of(work)->code, AS(ecc_confirmation, work->request),
				       agreement);
	*AS(scheme_block, work->reply) = agreement->receipt;
	return error;
}

static void
commit(struct inquiry *inquiry, const struct scheme_work *work)
{
	const struct ecc_agreement *agreement = AS(ecc_agreement, work->scratch);
	const struct ecc_confirmation *confirmation = AS(ecc_confirmation, work->request);
	struct ecc_state kept = { .handset_key = confirmation->offer.handset_key,
				  .confirmation = *confirmation,
				  .receipt = agreement->receipt };
	struct subscriber *subscriber = inquiry->decision.subscriber;

	if (is_repeated(work))
		return;
	subscriber->aka =
		(struct aka_state){ .credentials = ecc_credentials(agreement), .amf = DEFAULT_AMF };
	sqn_reset(subscriber, 0);
	scheme_state_put(&inquiry->service->scheme_state,
			 state_key_of(SCHEME_ECC, STATE_OF_SUBSCRIBER, inquiry->copy.id), &kept,
			 sizeof(kept), 0);
	note(&inquiry->decision, RULE_OTASP_COMMITTED, "K, by ecc");
}

static bool
make_vector(struct inquiry *inquiry, struct scheme_work *work)
{
	const struct ecc_request *request = AS(ecc_request, work->request);
	const struct tia41_set *asked = inquiry->decision.request;
	struct tia41_set with_auts = *asked;
	struct aka_batch batch = { .count = 1 };

	if (!is_provisioned(work)) {
		note(&inquiry->decision, RULE_SCHEME_REFUSED,
		     "ecc: the handset has not been provisioned");
		return false;
	}
	with_auts.has.auts = request->resynchronises;
	with_auts.auts = request->auts;
	with_auts.aka_rand = request->rand;
	inquiry->decision.request = &with_auts;
	bool granted = inquiry_vectors(inquiry, NODE_TIA41, "", AMF_CLEARED, &batch) == AKA_GRANTED;

	inquiry->decision.request = asked;
	*AS(aka_vector, work->scratch) = batch.vectors[0];
	aka_batch_wipe(&batch);
	return granted;
}

static enum auth_error
deliver(struct scheme_kit *kit, struct scheme_work *work)
{
	return ecc_ac_deliver(kit, AS(p256_secret, work->of_ac.octets),
			      AS(p256_public, work->of_peer.octets), &state_of(work)->handset_key,
			      AS(ecc_request, work->request), AS(aka_vector, work->scratch),
			      &work->seed, AS(ecc_delivery, work->reply));
}

/* In the order of enum ecc_step. */
const struct scheme_step ecc_steps[] = {
	{ sizeof(struct ecc_offer), sizeof(struct ecc_acceptance), .makes_key = true,
	  .is_slow = true, .prepare = has_code, .compute = accept_offer },
	{ sizeof(struct ecc_confirmation), sizeof(struct scheme_block), .makes_key = true,
	  .is_slow = true, .prepare = may_confirm, .compute = check_confirmation, .apply = commit },
	{ sizeof(struct ecc_request), sizeof(struct ecc_delivery), .needs_peer_key = true,
	  .is_slow = true, .prepare = make_vector, .compute = deliver },
	{ 0 },
};
