/* The requests that acd sends in TIA-41, and their answers. */
#include "acd/protocols/tia41/tia41.h"
#include "libauth/crypto/secret.h"

void
invoke_put_names(struct tia41_set *parameters, const struct identity *identity, struct esn esn)
{
	TIA41_PUT(parameters, esn, esn);
	if (identity->has_min)
		TIA41_PUT(parameters, min, identity->min);
	else
		TIA41_PUT(parameters, imsi, identity->imsi);
}

void
invoke_tia41(struct invoke *invoke, const struct path *path, ticket awaited,
	     enum tia41_operation operation, const struct tia41_set *parameters)
{
	struct link *link = path->link;
	struct route route;
	uint8_t space[SCCP_MAX_DATA];
	struct buffer query = buffer_writing(space, sizeof(space));
	uint32_t transaction = tia41_state(link->service)->next_transaction++;

	invoke_begin(invoke, link, transaction);
	invoke->to = path->to.id;
	tia41_encode_query(&query, transaction, operation, parameters);
	tcap_send(link, route_along(path, &route) ? &route : NULL, awaited, query,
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
invokes_take_tcap(struct link *link, const struct route *route, const struct tcap_package *package)
{
	struct invoke *invoke =
		route != NULL ? invoke_find_relayed(link, route->far_end.id, package->responding_id)
			      : invoke_find(link, package->responding_id);
	struct buffer components = package->components;
	struct tia41_set result = { 0 };
	struct tcap_component answer;
	enum invoke_end how = INVOKE_UNANSWERED;

	if (invoke == NULL || (route != NULL && route->far_end.id == 0))
		return false;
	if (tcap_decode_component(&components, &answer) == TCAP_NO_PROBLEM)
		how = meaning_of(&answer, &result);
	invoke_end(invoke, how, how == INVOKE_SUCCEEDED ? &result : NULL);
	return true;
}

void
invokes_take_returned(struct link *link, struct buffer package)
{
	struct tcap_package query;

	tcap_decode_package(package, &query);
	struct invoke *invoke = query.type == TCAP_QUERY
					? invoke_find_relayed(link, 0, query.originating_id)
					: NULL;

	if (invoke != NULL)
		invoke_end(invoke, INVOKE_UNANSWERED, NULL);
}

void
tia41_send_directive(struct invoke *invoke, const struct outgoing_directive *outgoing)
{
	const struct directive *directive = outgoing->directive;
	struct tia41_set parameters =
		outgoing->order != NULL ? *outgoing->order : (struct tia41_set){ 0 };
	bool withdraws = directive->kind == DIRECTIVE_WITHDRAW_SSD;
	bool cancels =
		directive->kind == DIRECTIVE_CANCEL || directive->kind == DIRECTIVE_END_VISIT;

	invoke_put_names(&parameters, &directive->identity, directive->esn);
	if (withdraws)
		TIA41_PUT(&parameters, ssd_not_shared, TIA41_DISCARD_SSD);
	if (withdraws && directive->for_good)
		TIA41_PUT(&parameters, deny_access, TIA41_DENY_NOT_AUTHORIZED);
	if (cancels && directive->for_good)
		TIA41_PUT(&parameters, cancellation_type, TIA41_CANCEL_DISCONTINUE);
	invoke_tia41(invoke, outgoing->path, outgoing->awaited,
		     cancels ? TIA41_REGCANC : TIA41_AUTHDIR, &parameters);
	SECRET_WIPE(parameters);
}
