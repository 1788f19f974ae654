/* Cx (TS 29.228 and 29.229): Digest-AKA for IMS, and the least that lets a CSCF register a user. */
#include "acd/protocols/diameter/diameter.h"

#define DIGEST_AKA "Digest-AKAv1-MD5"
#define MAX_URI 255

enum authorization_type {
	FOR_REGISTRATION,
	FOR_DEREGISTRATION,
	FOR_CAPABILITIES, /* so that the I-CSCF can choose another S-CSCF */
};

static enum diameter_result
admit(struct exchange *x)
{
	struct buffer uri = diameter_data(&x->request, AVP_PUBLIC_IDENTITY);
	struct decision *d = &x->inquiry.decision;
	char text[MAX_URI + 1];

	if (diameter_has(&x->request, AVP_PUBLIC_IDENTITY) &&
	    (!get_host_name(uri, text, sizeof(text)) || !is_public_identity(d->subscriber, uri))) {
		note(d, RULE_PEER_REFUSED, "the public identity is not its IMSI, MDN or NAI");
		return DIAMETER_IDENTITIES_DIFFER;
	}
	if (diameter_has(&x->request, AVP_SERVER_NAME) &&
	    !get_host_name(diameter_data(&x->request, AVP_SERVER_NAME), text, SERVER_NAME_MAX + 1))
		return blame(x, &x->request, AVP_SERVER_NAME, DIAMETER_INVALID_VALUE);
	return result_of_refusal(x, admit_to_aka(d));
}

/* False if that node is not known, or gave no name. */
static bool
put_server_name(struct exchange *x, node_number number)
{
	struct serving_node node;

	serving_nodes_get(&x->service->serving_nodes, number, &node);
	struct node_way way = way_of(&node);

	if (way.server_name[0] != '\0')
		diameter_put_text(&x->body, AVP_SERVER_NAME, way.server_name);
	return way.server_name[0] != '\0';
}

/* The answer to a challenge has to reach the S-CSCF that made it. */
static enum diameter_result
user_authorization(struct exchange *x)
{
	const struct subscriber *subscriber = &x->inquiry.copy.subscriber;
	const char *usual = x->service->config->diameter.scscf;
	uint32_t type = diameter_number(&x->request, AVP_USER_AUTHORIZATION_TYPE);
	bool is_leaving = type == FOR_DEREGISTRATION;
	enum diameter_result result = admit(x);

	if (result != DIAMETER_SUCCESS || type == FOR_CAPABILITIES)
		return result;
	if (put_server_name(x, subscriber->registration.nodes[DOMAIN_IMS]) ||
	    (!is_leaving && put_server_name(x, subscriber->activity.challenging_cscf)))
		return is_leaving ? DIAMETER_SUCCESS : DIAMETER_LATER_REGISTRATION;
	if (is_leaving)
		return DIAMETER_NOT_REGISTERED;
	if (usual != NULL)
		diameter_put_text(&x->body, AVP_SERVER_NAME, usual);
	return DIAMETER_FIRST_REGISTRATION;
}

/* Anyone can cause a challenge, so it moves no registration. */
static enum diameter_result
multimedia_auth(struct exchange *x)
{
	struct diameter_set item;
	enum diameter_result result = open_multimedia_auth(x, admit, &item);

	if (result != DIAMETER_SUCCESS)
		return result;
	if (!asks_for_scheme(&item, DIGEST_AKA) && !asks_for_scheme(&item, "Unknown"))
		return DIAMETER_SCHEME_UNSUPPORTED;
	if (diameter_has(&x->request, AVP_SERVER_NAME))
		x->inquiry.copy.subscriber.activity.challenging_cscf = enrol_sender(x, NODE_CSCF);
	return put_auth_items(x, &item, DIGEST_AKA, NULL);
}

static void
put_markup(struct buffer *xml, const char *markup)
{
	buffer_put(xml, markup, strlen(markup));
}

static void
put_escaped(struct buffer *xml, struct buffer text)
{
	while (buffer_has_more(&text)) {
		uint8_t c = buffer_get_u8(&text);

		if (c == '&' || c == '<' || c == '>')
			put_markup(xml, c == '&' ? "&amp;" : c == '<' ? "&lt;" : "&gt;");
		else
			buffer_put_u8(xml, c > ' ' && c <= '~' ? c : '?');
	}
}

static struct buffer
view_of(const char *text)
{
	return buffer_reading(text, strlen(text));
}

static void
put_public_identity(struct buffer *xml, const char *scheme, struct buffer rest, bool is_barred)
{
	put_markup(xml, "<PublicIdentity>");
	put_markup(xml, is_barred ? "<BarringIndication>1</BarringIndication>" : "");
	put_markup(xml, "<Identity>");
	put_markup(xml, scheme);
	put_escaped(xml, rest);
	put_markup(xml, "</Identity></PublicIdentity>");
}

/*
 * The identity that was asked about, the MDN, and the usual one, which an RTR will name. That one
 * is barred from calls unless it was asked about, as it shows the IMSI. There are no filter
 * criteria.
 */
static void
put_user_data(struct exchange *x)
{
	const struct subscriber *subscriber = &x->inquiry.copy.subscriber;
	struct buffer asked = diameter_data(&x->request, AVP_PUBLIC_IDENTITY);
	struct usual_name private = usual_ims_name("", &subscriber->identity, x->sender_realm);
	struct usual_name public =
		usual_ims_name(SIP_SCHEME, &subscriber->identity, x->sender_realm);
	struct spelling mdn = mdn_format(&subscriber->mdn);
	uint8_t space[MAX_BODY / 2];
	struct buffer xml = buffer_writing(space, sizeof(space));

	put_markup(&xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?><IMSSubscription><PrivateID>");
	put_escaped(&xml, diameter_has(&x->request, AVP_USER_NAME)
				  ? diameter_data(&x->request, AVP_USER_NAME)
				  : view_of(private.text));
	put_markup(&xml, "</PrivateID><ServiceProfile>");
	put_public_identity(&xml, "", asked, false);
	if (mdn.text[0] != '\0' && (asked.data[0] | 0x20) != 't')
		put_public_identity(&xml, "tel:", view_of(mdn.text), false);
	if (!data_is(asked, public.text))
		put_public_identity(&xml, "", view_of(public.text), true);
	put_markup(&xml, "</ServiceProfile></IMSSubscription>");
	x->body.failed |= xml.failed;
	diameter_put(&x->body, AVP_USER_DATA, xml.data, xml.length);
}

static enum diameter_result
server_assignment(struct exchange *x)
{
	enum assignment assignment = assignment_of(x);

	if (assignment == ASSIGNMENT_UNKNOWN)
		return blame(x, &x->request, AVP_ASSIGNMENT_TYPE, DIAMETER_INVALID_VALUE);
	if (assignment == ASSIGNMENT_ENDS && deregister_sender(x, DOMAIN_IMS))
		x->inquiry.copy.subscriber.activity.challenging_cscf = 0;
	if (assignment == ASSIGNMENT_ENDS || assignment == ASSIGNMENT_STAYS)
		return DIAMETER_SUCCESS;
	if (!diameter_has(&x->request, AVP_PUBLIC_IDENTITY))
		return blame(x, &x->request, AVP_PUBLIC_IDENTITY, DIAMETER_MISSING_AVP);
	enum diameter_result result = admit(x);

	if (result != DIAMETER_SUCCESS)
		return result;
	if (assignment == ASSIGNMENT_BEGINS && !register_sender(x, DOMAIN_IMS, NODE_CSCF))
		return DIAMETER_UNABLE_TO_COMPLY;
	put_user_data(x);
	return result;
}

static enum diameter_result
location_info(struct exchange *x)
{
	return put_server_name(x, x->inquiry.copy.subscriber.registration.nodes[DOMAIN_IMS])
		       ? DIAMETER_SUCCESS
		       : DIAMETER_NOT_REGISTERED;
}

const struct command cx_commands[] = {
	{ DIAMETER_USER_AUTHORIZATION,
	  "UAR",
	  { AVP_USER_NAME, AVP_PUBLIC_IDENTITY, AVP_UNKNOWN },
	  user_authorization },
	{ DIAMETER_MULTIMEDIA_AUTH,
	  "Cx-MAR",
	  { AVP_USER_NAME, AVP_PUBLIC_IDENTITY, AVP_AUTH_ITEM, AVP_UNKNOWN },
	  multimedia_auth },
	{ DIAMETER_SERVER_ASSIGNMENT,
	  "Cx-SAR",
	  { AVP_SERVER_NAME, AVP_ASSIGNMENT_TYPE, AVP_UNKNOWN },
	  server_assignment },
	{ DIAMETER_LOCATION_INFO, "LIR", { AVP_PUBLIC_IDENTITY, AVP_UNKNOWN }, location_info },
	{ 0 },
};
