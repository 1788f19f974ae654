/* SchemeRequest: what every scheme's requests go through. The files beside it have their steps. */
#include "acd/protocols/tia41/schemes/schemes.h"

#include "acd/auth/admission.h"
#include "acd/core/schemes/root_key.h"
#include "acd/core/schemes/visits.h"
#include "acd/protocols/tia41/operations/operations.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

static const struct scheme_step *const steps_of[SCHEME_END] = {
#define X(NAME, name) [SCHEME_##NAME] = name##_steps,
	SCHEMES(X)
#undef X
};

struct job {
	struct task task;
	struct continuation continuation;
	enum scheme scheme;
	const struct scheme_step *step;
	struct scheme_kit *kit;
	struct identity identity;
	uint64_t store_failures; /* when it began */

	struct scheme_work work;
	enum auth_error error;
};

/* Steps count from 1. NULL if there is no such step. */
static const struct scheme_step *
find_step(enum scheme scheme, unsigned number)
{
	for (const struct scheme_step *step = steps_of[scheme]; step->compute != NULL; step++) {
		if (--number == 0)
			return step;
	}
	return NULL;
}

static void
read_state(const struct service *service, struct state_key key, struct state_copy *state)
{
	state->exists =
		scheme_state_get(&service->scheme_state, key, state->octets, sizeof(state->octets));
}

static struct tia41_fault
identify(struct job *job, struct service *service, struct peer_state *peer)
{
	const char *name = scheme_name(job->scheme);
	struct scheme_user user = *AS(scheme_user, job->work.request);
	struct identity *identity = &job->identity;

	read_state(service, state_key_of(job->scheme, STATE_OF_AC, 0), &job->work.of_ac);
	read_state(service, state_key_of(job->scheme, STATE_OF_PEER, peer->id), &job->work.of_peer);
	if (job->step->needs_peer_key && !job->work.of_peer.exists) {
		events_note(service, RULE_PEER_REFUSED, peer, NULL,
			    "it has no key for %s; see 'acctl %s peer'", name, name);
		return (struct tia41_fault){ TIA41_OPERATION_NOT_SUPPORTED, TIA41_NO_PARAMETER };
	}
	if (job->step->identify != NULL &&
	    job->step->identify(service->kit, &job->work, &user) != AUTH_OK) {
		events_note(service, RULE_PEER_REFUSED, peer, NULL,
			    "its %s message is not under its key", name);
		return (struct tia41_fault){ TIA41_UNRECOGNIZED_VALUE, TIA41_SCHEME_MESSAGE };
	}
	identity->has_min = scheme_user_min(&user, &identity->min);
	if (identity->has_min || scheme_user_imsi(&user, &identity->imsi))
		return (struct tia41_fault){ 0 };
	return (struct tia41_fault){ TIA41_UNRECOGNIZED_VALUE, TIA41_SCHEME_MESSAGE };
}

static struct tia41_fault
open_job(struct job *job, const struct operation_call *call, const struct tia41_set *request)
{
	struct service *service = call->link->service;
	struct buffer message = request->scheme_message;

	job->scheme = request->scheme;
	if (scheme_name(job->scheme) == NULL)
		return (struct tia41_fault){ TIA41_UNRECOGNIZED_VALUE, TIA41_SCHEME };
	if (!peer_is_entitled(service, call->from.peer, right_of_scheme(job->scheme),
			      scheme_name(job->scheme)))
		return (struct tia41_fault){ TIA41_OPERATION_NOT_SUPPORTED, TIA41_NO_PARAMETER };
	job->step = find_step(job->scheme, request->scheme_step);
	if (job->step == NULL)
		return (struct tia41_fault){ TIA41_UNRECOGNIZED_VALUE, TIA41_SCHEME_STEP };
	if (message.length != job->step->request_length)
		return (struct tia41_fault){ TIA41_PARAMETER_ERROR, TIA41_SCHEME_MESSAGE };
	buffer_get(&message, job->work.request, message.length);
	job->work.vlr = scheme_place_of(request->mscid);
	return identify(job, service, call->from.peer);
}

/* Fills in what is the subscriber's. False, with the cause noted, if it may not go on. */
static bool
admit(struct inquiry *inquiry, struct job *job)
{
	struct decision *d = &inquiry->decision;
	struct buffer root = scheme_root(d->subscriber);

	d->scheme = job->scheme;
	if (!subscriber_has_scheme(d->subscriber, job->scheme)) {
		note(d, RULE_SCHEME_REFUSED, "%s is not enabled for it", scheme_name(job->scheme));
		return false;
	}
	if (root.length == 0 && !job->step->makes_key) {
		note(d, RULE_NO_CREDENTIAL, "no K and no A-key");
		return false;
	}
	job->work.hardware = d->subscriber->hardware;
	read_state(inquiry->service,
		   state_key_of(job->scheme, STATE_OF_SUBSCRIBER, inquiry->copy.id),
		   &job->work.of_subscriber);
	return admission(d) == ADMITTED &&
	       (root.length == 0 || scheme_key_derive(inquiry->service->kit, job->scheme, root,
						      &job->work.key) == AUTH_OK);
}

/* If it is, it becomes the one to beat. */
static bool
is_fresh(struct inquiry *inquiry, const struct job *job)
{
	struct decision *d = &inquiry->decision;
	struct state_key key = state_key_of(job->scheme, STATE_OF_FRESHNESS, inquiry->copy.id);
	uint64_t given = job->work.freshness, seconds = given / 1000;
	uint64_t skew = seconds > d->now ? seconds - d->now : d->now - seconds;
	struct scheme_number last;

	if (job->step->freshness == FRESH_UNCHECKED)
		return true;
	scheme_state_get(&inquiry->service->scheme_state, key, &last, sizeof(last));
	if (given <= scheme_number_value(last)) {
		note(d, RULE_SCHEME_REPLAYED, "%s: it is no newer than the last one",
		     scheme_name(job->scheme));
		return false;
	}
	if (job->step->freshness == FRESH_BY_TIME && skew > d->policy->clock_tolerance) {
		note(d, RULE_SCHEME_REPLAYED, "%s: its time is %llu s off",
		     scheme_name(job->scheme), (unsigned long long)skew);
		return false;
	}
	last = scheme_number_of(given);
	scheme_state_put(&inquiry->service->scheme_state, key, &last, sizeof(last), 0);
	return true;
}

/* Whether a VLR goes on serving the handset without the AC. */
static bool
scheme_has_visits(enum scheme scheme)
{
	return scheme == SCHEME_CHAIN || scheme == SCHEME_AKDP;
}

static void
conclude(struct inquiry *inquiry, struct operation_call *call, const struct job *job)
{
	struct decision *d = &inquiry->decision;

	if (job->error == AUTH_CRYPTO_FAILED) {
		d->fault.error = TIA41_SYSTEM_FAILURE;
	} else if (job->error != AUTH_OK) {
		note(d, RULE_SCHEME_FAILED, "%s: %s", scheme_name(job->scheme),
		     auth_strerror(job->error));
		deny(d, TIA41_DENY_AUTHR_MISMATCH);
	} else if (!is_fresh(inquiry, job)) {
		deny(d, TIA41_DENY_UNSPECIFIED);
	} else {
		if (job->step->apply != NULL)
			job->step->apply(inquiry, &job->work);
		if (scheme_has_visits(job->scheme))
			visits_add(inquiry->service, &inquiry->copy, d->peer->id, &job->identity);
		grant(d);
		buffer_put(call->scratch, job->work.reply, job->step->reply_length);
		TIA41_PUT(d->answer, scheme_message, *call->scratch);
		operation_depend_on(call, store_last_ticket(inquiry->service->store));
	}
}

static void
compute(struct task *task)
{
	struct job *job = (struct job *)task;

	job->error = job->step->compute(job->kit, &job->work);
}

static void
computed(struct task *task)
{
	continuation_resume(&((struct job *)task)->continuation);
	wipe_and_free(task);
}

static void
begin(struct inquiry *inquiry, struct operation_call *call, struct job *job)
{
	struct service *service = inquiry->service;

	random_fill(&service->random, &job->work.seed, sizeof(job->work.seed));
	if (job->step->prepare != NULL && !job->step->prepare(inquiry, &job->work)) {
		deny(&inquiry->decision, TIA41_DENY_NOT_AUTHORIZED);
		return;
	}
	if (!job->step->is_slow) {
		job->error = job->step->compute(service->kit, &job->work);
		conclude(inquiry, call, job);
		return;
	}
	struct job *slow = NEW(struct job);

	*slow = *job;
	slow->task = (struct task){ .run = compute, .done = computed };
	slow->kit = service->worker_kit;
	slow->store_failures = store_failures(service->store);
	if (operation_offload(inquiry, call, &slow->continuation, &slow->task))
		inquiry_commit(inquiry);
	else
		wipe_and_free(slow);
}

#define UNCHANGED(member) \
	secret_equal(&done->work.member, &now->work.member, sizeof(now->work.member))

/* The worker's result stands only if what it worked from does. */
static void
resume(struct inquiry *inquiry, struct operation_call *call, const struct job *done,
       const struct job *now)
{
	if (UNCHANGED(key) && UNCHANGED(of_peer) && UNCHANGED(of_subscriber) &&
	    done->store_failures == store_failures(inquiry->service->store))
		conclude(inquiry, call, done);
	else
		inquiry->decision.fault.error = TIA41_SEQUENCE_PROBLEM;
}

static void
serve_job(struct inquiry *inquiry, struct operation_call *call)
{
	struct decision *d = &inquiry->decision;
	struct job *job = call->context;

	if (job->step->reply_length > call->scratch->room)
		d->fault.error = TIA41_RESOURCE_SHORTAGE;
	else if (!admit(inquiry, job))
		deny(d, TIA41_DENY_NOT_AUTHORIZED);
	else if (call->resumed != NULL)
		resume(inquiry, call, CONTAINER_OF(call->resumed, struct job, continuation), job);
	else
		begin(inquiry, call, job);
}

enum outcome
serve_scheme_request(struct operation_call *call, const struct tia41_set *request)
{
	struct job job = { 0 };
	struct tia41_fault fault = open_job(&job, call, request);

	call->context = &job;
	call->access = ACCESS_SCHEME;
	enum outcome outcome = fault.error != TIA41_NO_ERROR
				       ? operation_fail(call, fault)
				       : operation_inquire(call, request, &job.identity, serve_job);

	call->context = NULL;
	SECRET_WIPE(job);
	return outcome;
}
