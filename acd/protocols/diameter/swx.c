/* SWx (TS 29.273): what a 3GPP AAA server asks, for eHRPD and Wi-Fi. */
#include "acd/protocols/diameter/diameter.h"
#include "common/printable.h"

/* A subscriber has one AAA server. Another takes over only by saying that the first has failed. */
static struct diameter_verdict
admit(struct exchange *x)
{
	enum aka_refusal refusal = admit_to_aka(&x->inquiry.decision);
	struct serving_node server;

	if (refusal != AKA_GRANTED)
		return verdict_of_refusal(x, refusal);
	if (!admit_to_packet_data(x))
		return VERDICT(NO_NON_3GPP_SUBSCRIPTION);
	if (!get_serving_node(x, DOMAIN_AAA, &server) || is_sender(x, &server) ||
	    (diameter_number(&x->request, AVP_AAA_FAILURE) & 1) != 0)
		return VERDICT(SUCCESS);
	diameter_put_text(&x->body, AVP_AAA_SERVER_NAME, server.name);
	return VERDICT(REGISTERED_ELSEWHERE);
}

static struct diameter_verdict
authenticate_with_prime(struct exchange *x, const struct diameter_set *item)
{
	struct buffer claimed = diameter_data(&x->request, AVP_ACCESS_NAME);
	const char *name = peer_access_name(x->peer->config, claimed);
	char shown[48];

	if (name != NULL)
		return put_auth_items(x, item, "EAP-AKA'", name);
	if (!diameter_has(&x->request, AVP_ACCESS_NAME))
		return VERDICT(UNABLE_TO_COMPLY);
	printable_copy(shown, sizeof(shown), claimed.data, claimed.length);
	note(&x->inquiry.decision, RULE_PEER_REFUSED, "%s is not among its access_names", shown);
	return VERDICT(ROAMING_NOT_ALLOWED);
}

static struct diameter_verdict
multimedia_auth(struct exchange *x)
{
	struct diameter_set item;
	struct diameter_verdict verdict = open_multimedia_auth(x, admit, &item);

	if (verdict.result != DIAMETER_SUCCESS)
		return verdict;
	if (asks_for_scheme(&item, "EAP-AKA'"))
		return authenticate_with_prime(x, &item);
	return asks_for_scheme(&item, "EAP-AKA") ? put_auth_items(x, &item, "EAP-AKA", NULL)
						 : VERDICT(SCHEME_UNSUPPORTED);
}

static struct diameter_verdict
server_assignment(struct exchange *x)
{
	enum assignment assignment = assignment_of(x);

	if (assignment == ASSIGNMENT_UNKNOWN)
		return diameter_blame(&x->request, AVP_ASSIGNMENT_TYPE, DIAMETER_INVALID_VALUE);
	if (assignment == ASSIGNMENT_ENDS)
		deregister_sender(x, DOMAIN_AAA);
	if (assignment == ASSIGNMENT_ENDS || assignment == ASSIGNMENT_STAYS)
		return VERDICT(SUCCESS);
	struct diameter_verdict verdict = admit(x);

	if (verdict.result != DIAMETER_SUCCESS)
		return verdict;
	if (assignment == ASSIGNMENT_BEGINS && !register_sender(x, DOMAIN_AAA, NODE_AAA))
		return VERDICT(UNABLE_TO_COMPLY);
	put_non_3gpp_user_data(x);
	return verdict;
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
