/* A registration is kept under its RAND_H, to settle disputes by. */
#include "acd/protocols/tia41/schemes/chain.h"

#include "acd/protocols/tia41/schemes/schemes.h"

struct state_key
chain_registration_key(const struct scheme_block *rand)
{
	struct state_key key = state_key_of(SCHEME_CHAIN, STATE_OF_SESSION, 0);

	memcpy(key.id, rand, sizeof(key.id));
	return key;
}

static enum auth_error
answer(struct scheme_kit *kit, struct scheme_work *work)
{
	const struct chain_registration *registration = AS(chain_registration, work->request);

	work->freshness = scheme_number_value(registration->hello.time);
	return chain_ac_grant(kit, &work->key, work->vlr, registration, &work->seed,
			      AS(chain_grant, work->reply));
}

static void
record(struct inquiry *inquiry, const struct scheme_work *work)
{
	const struct decision *d = &inquiry->decision;

	scheme_state_put(&inquiry->service->scheme_state,
			 chain_registration_key(&AS(chain_grant, work->reply)->rand), work->request,
			 sizeof(struct chain_registration), d->now + d->policy->dispute_window);
}

const struct scheme_step chain_steps[] = {
	{ sizeof(struct chain_registration), sizeof(struct chain_grant), FRESH_BY_TIME,
	  .compute = answer, .apply = record },
	{ 0 },
};
