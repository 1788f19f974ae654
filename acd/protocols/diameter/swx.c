/* SWx (TS 29.273): what a 3GPP AAA server asks, for eHRPD and Wi-Fi. */
#include "acd/protocols/diameter/diameter.h"
#include "common/printable.h"

/* A subscriber has one AAA server. Another takes over only by saying that the first has failed. */
static enum diameter_result
admit(struct exchange *x)
{
	enum aka_refusal refusal = admit_to_aka(&x->inquiry.decision);
	struct serving_node server;

	if (refusal != AKA_GRANTED)
		return result_of_refusal(x, refusal);
	if (!admit_to_packet_data(x))
		return DIAMETER_NO_NON_3GPP_SUBSCRIPTION;
	if (!get_serving_node(x, DOMAIN_AAA, &server) || is_sender(x, &server) ||
	    (diameter_number(&x->request, AVP_AAA_FAILURE) & 1) != 0)
		return DIAMETER_SUCCESS;
	diameter_put_text(&x->body, AVP_AAA_SERVER_NAME, server.name);
	return DIAMETER_REGISTERED_ELSEWHERE;
}

static enum diameter_result
authenticate_with_prime(struct exchange *x, const struct diameter_set *item)
{
	struct buffer claimed = diameter_data(&x->request, AVP_ACCESS_NAME);
	const char *name = peer_access_name(x->peer->config, claimed);
	char shown[48];

	if (name != NULL)
		return put_auth_items(x, item, "EAP-AKA'", name);
	if (!diameter_has(&x->request, AVP_ACCESS_NAME))
		return DIAMETER_UNABLE_TO_COMPLY;
	printable_copy(shown, sizeof(shown), claimed.data, claimed.length);
	note(&x->inquiry.decision, RULE_PEER_REFUSED, "%s is not among its access_names", shown);
	return DIAMETER_ROAMING_NOT_ALLOWED;
}

static enum diameter_result
multimedia_auth(struct exchange *x)
{
	struct diameter_set item;
	enum diameter_result result = open_multimedia_auth(x, admit, &item);

	if (result != DIAMETER_SUCCESS)
		return result;
	if (asks_for_scheme(&item, "EAP-AKA'"))
		return authenticate_with_prime(x, &item);
	return asks_for_scheme(&item, "EAP-AKA") ? put_auth_items(x, &item, "EAP-AKA", NULL)
						 : DIAMETER_SCHEME_UNSUPPORTED;
}

static enum diameter_result
server_assignment(struct exchange *x)
{
	enum assignment assignment = assignment_of(x);

	if (assignment == ASSIGNMENT_UNKNOWN)
		return blame(x, &x->request, AVP_ASSIGNMENT_TYPE, DIAMETER_INVALID_VALUE);
	if (assignment == ASSIGNMENT_ENDS)
		deregister_sender(x, DOMAIN_AAA);
	if (assignment == ASSIGNMENT_ENDS || assignment == ASSIGNMENT_STAYS)
		return DIAMETER_SUCCESS;
	enum diameter_result result = admit(x);

	if (result != DIAMETER_SUCCESS)
		return result;
	if (assignment == ASSIGNMENT_BEGINS && !register_sender(x, DOMAIN_AAA, NODE_AAA))
		return DIAMETER_UNABLE_TO_COMPLY;
	put_non_3gpp_user_data(x);
	return result;
}

const struct command swx_commands[] = {
	{ DIAMETER_MULTIMEDIA_AUTH,
	  "SWx-MAR",
	  { AVP_USER_NAME, AVP_AUTH_ITEM, AVP_UNKNOWN },
	  multimedia_auth },
	{ DIAMETER_SERVER_ASSIGNMENT,
	  "SWx-SAR",
	  { AVP_USER_NAME, AVP_ASSIGNMENT_TYPE, AVP_UNKNOWN },
	  server_assignment },
	{ 0 },
};
