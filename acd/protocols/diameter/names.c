/*
 * The names that S6a, SWx and Cx know a subscriber by. In IMS the private one is an NAI, or the
 * IMSI at any realm. The public ones are URIs with its NAI, its IMSI or its MDN.
 */
#include "acd/protocols/diameter/diameter.h"

/* Up to the first of these characters, or all. */
static struct buffer
before_any(struct buffer text, const char *ends)
{
	size_t length = 0;

	while (length < text.length &&
	       (text.data[length] == '\0' || strchr(ends, text.data[length]) == NULL))
		length++;
	return buffer_take(&text, length);
}

struct imsi
imsi_of_user(struct buffer name)
{
	struct imsi imsi = { 0 };
	size_t length = 0;

	for (; length < name.length && length <= IMSI_MAX_DIGITS && name.data[length] >= '0' &&
	       name.data[length] <= '9';
	     length++)
		imsi.number = imsi.number * 10 + (name.data[length] - '0');
	imsi.digits = (uint8_t)length;
	bool is_whole = length == name.length || name.data[length] == '@';

	return is_whole && length >= IMSI_MIN_DIGITS && length <= IMSI_MAX_DIGITS
		       ? imsi
		       : (struct imsi){ 0 };
}

/* Without its scheme and its parameters. Empty unless it is a sip, sips or tel URI. */
static struct buffer
address_in(struct buffer uri)
{
	struct buffer scheme = before_any(uri, ":");

	if (!data_is(scheme, "sip") && !data_is(scheme, "sips") && !data_is(scheme, "tel"))
		return (struct buffer){ 0 };
	buffer_take(&uri, scheme.length + 1);
	return uri.failed ? (struct buffer){ 0 } : before_any(uri, ";?");
}

struct identity
identity_of_user(const struct diameter_header *header, const struct diameter_set *request)
{
	struct buffer name = diameter_has(request, AVP_USER_NAME)
				     ? diameter_data(request, AVP_USER_NAME)
				     : address_in(diameter_data(request, AVP_PUBLIC_IDENTITY));
	struct identity identity = { 0 };

	if (header->application == DIAMETER_CX)
		identity = identity_of_nai(name);
	identity.imsi = imsi_of_user(name);
	return identity;
}

/* An NAI comes first, as many begin with a MIN. Its owner's numbers decide whose range it is in. */
struct identity
identity_to_serve(const struct exchange *x)
{
	struct identity named = identity_of_user(&x->header, &x->request);
	row_id owner = subscribers_lookup(&x->service->subscribers, &named, NAME_NAI);

	if (owner == 0)
		return named;
	return subscriber_record_identity(store_get(x->service->store, TABLE_SUBSCRIBERS, owner));
}

struct usual_name
usual_ims_name(const char *scheme, const struct identity *identity, const char *realm)
{
	struct spelling digits = identity->imsi.digits != 0 ? imsi_format(identity->imsi)
							    : min_format(identity->min);
	struct usual_name name;

	snprintf(name.text, sizeof(name.text), "%s%s@%s", scheme, digits.text, realm);
	return name;
}

bool
is_public_identity(const struct subscriber *subscriber, struct buffer uri)
{
	const struct identity *identity = &subscriber->identity;
	struct buffer address = address_in(uri), user = before_any(address, "@");

	if (data_is(address, identity->nai) || data_is(address, identity->service_nai) ||
	    data_is(user, imsi_format(identity->imsi).text))
		return true;
	buffer_take(&user, user.length > 0 && user.data[0] == '+');
	return data_is(user, subscriber->mdn.text);
}
