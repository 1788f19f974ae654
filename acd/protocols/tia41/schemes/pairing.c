/* It needs no state but its counter, which the two parameter sets share. */
#include "libauth/schemes/pairing.h"

#include "acd/protocols/tia41/schemes/schemes.h"
#include "libauth/crypto/secret.h"

static enum auth_error
answer(struct scheme_kit *kit, enum pairing_set set, struct scheme_work *work)
{
	const struct pairing_request *request = AS(pairing_request, work->request);
	const struct hardware *hardware = &work->hardware;
	struct pairing_context context = {
		.key = work->key,
		.hardware = scheme_number_of(hardware->has_meid ? hardware->meid.value
								: hardware->esn.value),
		.vlr = work->vlr,
	};
	enum auth_error error = pairing_ac_grant_in(kit, set, &context, request, &work->seed,
						    AS(pairing_grant, work->reply));

	work->freshness = scheme_number_value(request->counter);
	SECRET_WIPE(context);
	return error;
}

static enum auth_error
answer_sparse(struct scheme_kit *kit, struct scheme_work *work)
{
	return answer(kit, PAIRING_SPARSE, work);
}

static enum auth_error
answer_random(struct scheme_kit *kit, struct scheme_work *work)
{
	return answer(kit, PAIRING_RANDOM, work);
}

const struct scheme_step pairing_steps[] = {
	{ sizeof(struct pairing_request), sizeof(struct pairing_grant), FRESH_BY_COUNTER,
	  .is_slow = true, .compute = answer_sparse },
	{ sizeof(struct pairing_request), sizeof(struct pairing_grant), FRESH_BY_COUNTER,
	  .is_slow = true, .compute = answer_random },
	{ 0 },
};
