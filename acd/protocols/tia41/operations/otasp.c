/* OTASPRequest: the actions that wait for the worker, or for a VLR. */
#include "acd/auth/cave/otasp.h"

#include <stdlib.h>

#include "acd/protocols/tia41/operations/operations.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

/* A handset takes a few seconds over an SSD update. */
#define UPDATE_MICROSECONDS 30000000

/* Room for a version, and the tags and lengths of the public values. */
#define VALUES_OVERHEAD 32

struct exchange {
	struct task task;
	struct continuation continuation;
	struct otasp_group group;
	struct otasp_secret secret;
	size_t their_length;
	uint8_t value[OTASP_MAX_MODULUS + 1]; /* ours to send, or theirs */
	struct otasp_keys keys;
	enum auth_error error;
};

static void
compute_public_value(struct task *task)
{
	struct exchange *exchange = (struct exchange *)task;

	exchange->error = otasp_public_value(&exchange->group, &exchange->secret, exchange->value);
}

static void
compute_keys(struct task *task)
{
	struct exchange *exchange = (struct exchange *)task;

	exchange->error = otasp_derive_keys(&exchange->group, &exchange->secret,
					    buffer_reading(exchange->value, exchange->their_length),
					    &exchange->keys);
}

static void
exchange_done(struct task *task)
{
	continuation_resume(&((struct exchange *)task)->continuation);
	wipe_and_free(task);
}

static void
offload(struct inquiry *inquiry, struct operation_call *call, enum otasp_version version,
	const struct otasp_secret *secret, void (*run)(struct task *task))
{
	struct buffer theirs = inquiry->decision.request->mskey;
	struct exchange *exchange = NEW(struct exchange);

	exchange->task = (struct task){ .run = run, .done = exchange_done };
	exchange->secret = *secret;
	/* One octet too many is enough to have a value that is too long refused. */
	exchange->their_length =
		theirs.length < sizeof(exchange->value) ? theirs.length : sizeof(exchange->value);
	buffer_get(&theirs, exchange->value, exchange->their_length);
	otasp_group(version, &exchange->group);
	if (!operation_offload(inquiry, call, &exchange->continuation, &exchange->task))
		wipe_and_free(exchange);
}

static const struct exchange *
resumed_exchange(const struct operation_call *call)
{
	struct continuation *resumed = call->resumed;

	return resumed != NULL ? CONTAINER_OF(resumed, struct exchange, continuation) : NULL;
}

static void
generate_public_values(struct inquiry *inquiry, struct operation_call *call)
{
	const struct exchange *exchange = resumed_exchange(call);
	struct decision *d = &inquiry->decision;
	enum otasp_version version = otasp_choose_version(d);

	if (version != 0 && exchange == NULL) {
		struct otasp_secret secret;

		random_fill(d->random, &secret, sizeof(secret));
		offload(inquiry, call, version, &secret, compute_public_value);
		SECRET_WIPE(secret);
	} else if (version != 0 && exchange->error != AUTH_OK) {
		d->fault.error = TIA41_SYSTEM_FAILURE;
	} else if (version != 0) {
		const struct otasp_group *group = &exchange->group;

		otasp_offered(d, group->version, &exchange->secret);
		TIA41_PUT(d->answer, key_versions,
			  buffer_reading(&d->subscriber->otasp.version, 1));
		TIA41_PUT(d->answer, bskey, buffer_reading(exchange->value, group->modulus_length));
		/* The large group is fixed, and known to the handset, so SCCP can do without it. */
		if (call->scratch->room <
		    2 * group->modulus_length + group->primitive_length + VALUES_OVERHEAD)
			return;
		TIA41_PUT(d->answer, modulus,
			  buffer_reading(group->modulus, group->modulus_length));
		TIA41_PUT(d->answer, primitive,
			  buffer_reading(group->primitive, group->primitive_length));
	}
}

static void
generate_a_key(struct inquiry *inquiry, struct operation_call *call)
{
	const struct exchange *exchange = resumed_exchange(call);
	struct decision *d = &inquiry->decision;
	const struct otasp_state *otasp = &d->subscriber->otasp;

	if (!d->request->has.mskey)
		d->fault = (struct tia41_fault){ TIA41_MISSING_PARAMETER, TIA41_MSKEY };
	else if (exchange == NULL)
		offload(inquiry, call, otasp->version, &otasp->secret, compute_keys);
	else if (!secret_equal(&exchange->secret, &otasp->secret, sizeof(otasp->secret)))
		d->fault.error = TIA41_SEQUENCE_PROBLEM; /* the exchange began again meanwhile */
	else
		otasp_agreed(d, exchange->error, &exchange->keys);
}

/* The answer to action 12 has the VLR's reports, so it waits for them. */
struct awaited_update {
	struct invoke directive;
	struct continuation continuation;
	bool is_directed; /* the invoke has ended */
	row_id subscriber;
	uint64_t deadline;
	LIST_ENTRY(awaited_update) next;
};

static void
directive_ended(struct invoke *invoke, enum invoke_end end, const struct tia41_set *result UNUSED)
{
	struct awaited_update *update = (struct awaited_update *)invoke;

	update->is_directed = true;
	if (end != INVOKE_SUCCEEDED && end != INVOKE_UNANSWERED)
		update->deadline = 0;
}

/* The VLR where the subscriber is registered, or else the asker, as for a handset that is new. */
static struct path
path_to_handset(const struct inquiry *inquiry, const struct operation_call *call)
{
	struct path path = path_to(inquiry->service, serving_peer(&inquiry->copy.subscriber), 0);

	if (path.link != NULL && path.to.id != call->from.id)
		return path;
	path = path_to(inquiry->service, call->from.id, 0);
	path.link = call->link;
	return path;
}

static void
update_ssd(struct inquiry *inquiry, struct operation_call *call)
{
	const struct subscriber *subscriber = &inquiry->copy.subscriber;
	struct path path = path_to_handset(inquiry, call);

	if (call->resumed != NULL) {
		otasp_conclude_update(&inquiry->decision);
		return;
	}
	if (!call->may_wait || !invoke_is_possible(path.link)) {
		inquiry->decision.fault.error = TIA41_RESOURCE_SHORTAGE;
		return;
	}
	struct tia41_set directive = { 0 };
	struct awaited_update *update = NEW(struct awaited_update);

	invoke_put_names(&directive, &subscriber->identity, subscriber->hardware.esn);
	otasp_order_update(&inquiry->decision, path.to.id, &directive);
	update->directive.ended = directive_ended;
	update->subscriber = inquiry->copy.id;
	update->deadline = inquiry->service->now_us + UPDATE_MICROSECONDS;
	LIST_INSERT_HEAD(&tia41_state(inquiry->service)->otasp_updates, update, next);
	call->waits_for = &update->continuation;
	invoke_tia41(&update->directive, &path, inquiry_commit(inquiry), TIA41_AUTHDIR, &directive);
}

static bool
is_still_updating(struct service *service, row_id id)
{
	struct working_copy copy;
	bool is_updating =
		service_load(service, id, &copy) && copy.subscriber.otasp.stage == OTASP_UPDATING;

	working_copy_wipe(&copy);
	return is_updating;
}

void
otasp_tick(struct service *service, bool all)
{
	for (struct awaited_update *update = LIST_FIRST(&tia41_state(service)->otasp_updates),
				   *next;
	     update; update = next) {
		next = LIST_NEXT(update, next);
		if (!update->is_directed || (!all && service->now_us < update->deadline &&
					     is_still_updating(service, update->subscriber)))
			continue;
		LIST_REMOVE(update, next);
		continuation_resume(&update->continuation);
		free(update);
	}
}

void
serve_otasp_request(struct inquiry *inquiry, struct operation_call *call)
{
	struct decision *d = &inquiry->decision;

	if (!otasp_admit(d))
		return;
	switch (d->request->action) {
	case TIA41_ACTION_GENERATE_PUBLIC_VALUES:
		generate_public_values(inquiry, call);
		break;
	case TIA41_ACTION_GENERATE_A_KEY:
		generate_a_key(inquiry, call);
		break;
	case TIA41_ACTION_UPDATE_SSD:
		update_ssd(inquiry, call);
		break;
	case TIA41_ACTION_REAUTHENTICATE:
		otasp_reauthenticate(d);
		break;
	case TIA41_ACTION_COMMIT_A_KEY:
		otasp_commit(d);
		break;
	case TIA41_ACTION_RELEASE:
		otasp_release(d);
		break;
	case TIA41_ACTION_GENERATE_SIGNATURE:
		otasp_sign(d);
		break;
	default:
		d->fault = (struct tia41_fault){ TIA41_UNRECOGNIZED_VALUE, TIA41_ACTION };
	}
}
