/* A registration is kept under its RAND_H, to settle disputes by. */
#include "acd/protocols/tia41/schemes/chain.h"

#include "acd/protocols/tia41/schemes/schemes.h"

/*
 * Past this, a subscriber's registrations are refused until the day is over. To drop its oldest
 * instead would let a handset wipe out the evidence against it.
 */
#define REGISTRATIONS_A_DAY 256
#define SECONDS_A_DAY 86400

/* A subscriber's state. */
struct quota {
	struct scheme_number since, used;
};

struct state_key
chain_registration_key(const struct scheme_block *rand)
{
	struct state_key key = state_key_of(SCHEME_CHAIN, STATE_OF_SESSION, 0);

	memcpy(key.id, rand, sizeof(key.id));
	return key;
}

static struct quota
present_quota(const struct decision *d, const struct scheme_work *work)
{
	struct quota quota = *AS(quota, work->of_subscriber.octets);
	uint64_t age = d->now - scheme_number_value(quota.since);

	if (age >= SECONDS_A_DAY || age >= d->policy->dispute_window)
		return (struct quota){ .since = scheme_number_of(d->now) };
	return quota;
}

static bool
has_quota(struct inquiry *inquiry, struct scheme_work *work)
{
	if (scheme_number_value(present_quota(&inquiry->decision, work).used) < REGISTRATIONS_A_DAY)
		return true;
	note(&inquiry->decision, RULE_SCHEME_REFUSED, "chain: it has had %d registrations in a day",
	     REGISTRATIONS_A_DAY);
	return false;
}

static enum auth_error
answer(struct scheme_kit *kit, struct scheme_work *work)
{
	const struct chain_registration *registration = AS(chain_registration, work->request);

	work->freshness = scheme_number_value(registration->hello.time);
	return chain_ac_grant(kit, &work->key, work->vlr, registration, &work->seed,
			      AS(chain_grant, work->reply));
}

static enum auth_error
answer_one_way(struct scheme_kit *kit, struct scheme_work *work)
{
	const struct chain_hello *hello = AS(chain_hello, work->request);

	work->freshness = scheme_number_value(hello->time);
	return chain_ac_grant_one_way(kit, &work->key, work->vlr, hello, &work->seed,
				      AS(chain_grant, work->reply));
}

static void
keep(struct inquiry *inquiry, const struct scheme_work *work,
     const struct chain_registration *registration)
{
	const struct decision *d = &inquiry->decision;
	struct quota quota = present_quota(d, work);

	quota.used = scheme_number_of(scheme_number_value(quota.used) + 1);
	scheme_state_put(&inquiry->service->scheme_state,
			 state_key_of(SCHEME_CHAIN, STATE_OF_SUBSCRIBER, inquiry->copy.id), &quota,
			 sizeof(quota), 0);
	scheme_state_put(&inquiry->service->scheme_state,
			 chain_registration_key(&AS(chain_grant, work->reply)->rand), registration,
			 sizeof(*registration), d->now + d->policy->dispute_window);
}

static void
record(struct inquiry *inquiry, const struct scheme_work *work)
{
	keep(inquiry, work, AS(chain_registration, work->request));
}

static void
record_one_way(struct inquiry *inquiry, const struct scheme_work *work)
{
	keep(inquiry, work,
	     &(struct chain_registration){ .hello = *AS(chain_hello, work->request) });
}

const struct scheme_step chain_steps[] = {
	{ sizeof(struct chain_registration), sizeof(struct chain_grant), FRESH_BY_TIME,
	  .prepare = has_quota, .compute = answer, .apply = record },
	{ sizeof(struct chain_hello), sizeof(struct chain_grant), FRESH_BY_TIME,
	  .prepare = has_quota, .compute = answer_one_way, .apply = record_one_way },
	{ 0 },
};
