#include "acd/core/orders/open_invokes.h"

#include "acd/protocols/protocols.h"
#include "libauth/crypto/secret.h"
#include "libauth/wire/ipa.h"

static const struct tia41_set no_result;

bool
invoke_is_possible(const struct link *link)
{
	return link != NULL && link->peer->invoke_count < MAX_INVOKES_PER_PEER;
}

static void
begin(struct invoke *invoke, struct link *link, uint64_t key)
{
	const struct service *service = link->service;

	invoke->link = link;
	invoke->key = key;
	invoke->deadline =
		service->now_us + service->config->limits.invoke_timeout * UINT64_C(1000000);
	LIST_INSERT_HEAD(&link->peer->invokes, invoke, of_peer);
	link->peer->invoke_count++;
}

static void
end(struct invoke *invoke, enum invoke_end how, const struct tia41_set *result)
{
	LIST_REMOVE(invoke, of_peer);
	invoke->link->peer->invoke_count--;
	invoke->ended(invoke, how, result);
}

static struct invoke *
find(const struct link *link, uint64_t key)
{
	struct invoke *invoke = LIST_FIRST(&link->peer->invokes);

	while (invoke != NULL && (invoke->link != link || invoke->key != key))
		invoke = LIST_NEXT(invoke, of_peer);
	return invoke;
}

struct tia41_set
invoke_parameters(const struct identity *identity, struct esn esn)
{
	struct tia41_set set = { 0 };

	TIA41_PUT(&set, esn, esn);
	if (identity->has_min)
		TIA41_PUT(&set, min, identity->min);
	else
		TIA41_PUT(&set, imsi, identity->imsi);
	return set;
}

void
invoke_tia41(struct invoke *invoke, struct link *link, ticket awaited,
	     enum tia41_operation operation, const struct tia41_set *parameters)
{
	uint8_t space[SCCP_MAX_DATA];
	struct buffer query = buffer_writing(space, sizeof(space));
	uint32_t transaction = link->service->next_transaction++;

	begin(invoke, link, transaction);
	tia41_encode_query(&query, transaction, operation, parameters);
	tcap_send(link, link->protocol == PROTOCOL_M3UA ? &link->route : NULL, awaited, query,
		  (struct buffer){ 0 });
	SECRET_WIPE(space);
}

static enum invoke_end
meaning_of(const struct tcap_component *answer, struct tia41_set *result)
{
	if (answer->type == TCAP_RETURN_RESULT)
		return tia41_decode_set(answer->parameters, result).error == TIA41_NO_ERROR
			       ? INVOKE_SUCCEEDED
			       : INVOKE_REFUSED;
	if (answer->type != TCAP_RETURN_ERROR)
		return INVOKE_REFUSED;
	if (answer->code == TIA41_UNRECOGNIZED_MIN || answer->code == TIA41_UNRECOGNIZED_ESN)
		return INVOKE_NO_SUCH_SUBSCRIBER;
	if (answer->code == TIA41_RESOURCE_SHORTAGE || answer->code == TIA41_SYSTEM_FAILURE)
		return INVOKE_UNANSWERED;
	return INVOKE_REFUSED;
}

bool
invokes_take_tcap(struct link *link, const struct tcap_package *package)
{
	struct invoke *invoke = find(link, package->responding_id);
	struct buffer components = package->components;
	struct tia41_set result = { 0 };
	struct tcap_component answer;
	enum invoke_end how = INVOKE_UNANSWERED;

	if (invoke == NULL)
		return false;
	if (tcap_decode_component(&components, &answer) == TCAP_NO_PROBLEM)
		how = meaning_of(&answer, &result);
	end(invoke, how, how == INVOKE_SUCCEEDED ? &result : &no_result);
	return true;
}

/* GSUP has no transactions: an answer names its procedure and its IMSI. */
static uint64_t
gsup_key(const struct gsup_message *message)
{
	return (message->imsi.number << 4 | message->imsi.digits) << 8 |
	       (uint8_t)(message->type & ~GSUP_ROLE_MASK);
}

void
invoke_gsup(struct invoke *invoke, struct link *link, ticket awaited,
	    const struct gsup_message *request)
{
	uint8_t space[GSUP_MAX_LENGTH];
	struct buffer frame = buffer_writing(space, sizeof(space));
	size_t opened = ipa_open(&frame, IPA_GSUP);

	begin(invoke, link, gsup_key(request));
	gsup_encode(&frame, request);
	ipa_close(&frame, opened);
	link_send_when_durable(link, awaited, frame, (struct buffer){ 0 });
}

bool
invokes_take_gsup(struct link *link, const struct gsup_message *answer)
{
	struct invoke *invoke = find(link, gsup_key(answer));
	enum invoke_end how = (answer->type & GSUP_ROLE_MASK) == GSUP_RESULT ? INVOKE_SUCCEEDED
			      : gsup_octet(answer->cause) == GSUP_IMSI_UNKNOWN
				      ? INVOKE_NO_SUCH_SUBSCRIBER
				      : INVOKE_REFUSED;

	if (invoke != NULL)
		end(invoke, how, &no_result);
	return invoke != NULL;
}

/* Ends the invokes that went out on `link`, or whose deadline is before `now_us`. */
static void
end_some(struct peer_state *peer, const struct link *link, uint64_t now_us, enum invoke_end how)
{
	for (struct invoke *invoke = LIST_FIRST(&peer->invokes), *next; invoke != NULL;
	     invoke = next) {
		next = LIST_NEXT(invoke, of_peer);
		if (invoke->link == link || invoke->deadline < now_us)
			end(invoke, how, &no_result);
	}
}

void
invokes_expire(struct service *service)
{
	for (struct peer_state *peer = LIST_FIRST(&service->peers); peer;
	     peer = LIST_NEXT(peer, next))
		end_some(peer, NULL, service->now_us, INVOKE_UNANSWERED);
}

void
invokes_abandon(struct link *link)
{
	end_some(link->peer, link, 0, INVOKE_CUT_OFF);
}
