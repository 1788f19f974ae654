/* It needs no state but its counter. */
#include "libauth/schemes/pairing.h"

#include "acd/protocols/tia41/schemes/schemes.h"
#include "libauth/crypto/secret.h"

static enum auth_error
answer(struct scheme_kit *kit, struct scheme_work *work)
{
	const struct pairing_request *request = AS(pairing_request, work->request);
	const struct hardware *hardware = &work->hardware;
	struct pairing_context context = {
		.key = work->key,
		.hardware = scheme_number_of(hardware->has_meid ? hardware->meid.value
								: hardware->esn.value),
		.vlr = work->vlr,
	};
	enum auth_error error = pairing_ac_grant(kit, &context, request, &work->seed,
						 AS(pairing_grant, work->reply));

	work->freshness = scheme_number_value(request->counter);
	SECRET_WIPE(context);
	return error;
}

const struct scheme_step pairing_steps[] = {
	{ sizeof(struct pairing_request), sizeof(struct pairing_grant), FRESH_BY_COUNTER,
	  .is_slow = true, .compute = answer },
	{ 0 },
};
