/* Attaching and detaching, and what acd tells the MSC or SGSN that has a subscriber. */
#include <stdlib.h>

#include "acd/protocols/gsup/gsup.h"
#include "common/containers/hash.h"
#include "common/memory.h"
#include "libauth/wire/bcd.h"

/* TS 24.008, 10.5.6.4. */
#define PDP_OF_IETF 0xF1
#define PDP_IPV4 0x21
#define PDP_IPV6 0x57
#define PDP_BOTH 0x8D

/* Each label after its length. */
static void
put_apn(struct buffer *out, const char *name)
{
	uint8_t space[APN_MAX + 1];
	struct buffer labels = buffer_writing(space, sizeof(space));

	for (size_t length; *name != '\0'; name += length + (name[length] == '.')) {
		length = strcspn(name, ".");
		buffer_put_u8(&labels, (uint8_t)length);
		buffer_put(&labels, name, length);
	}
	gsup_put_element(out, GSUP_TAG_APN, labels);
}

/* `apn` is NULL for any access point, and `fixed` has no octets unless there is an address. */
static void
put_context(struct buffer *out, size_t number, const struct apn *apn, struct buffer fixed)
{
	static const uint8_t types[] = {
		[PDN_IPV4] = PDP_IPV4, [PDN_IPV6] = PDP_IPV6, [PDN_BOTH] = PDP_BOTH
	};
	uint8_t space[UINT8_MAX], type_space[2 + sizeof(struct address)];
	struct buffer context = buffer_writing(space, sizeof(space)),
		      type = buffer_writing(type_space, sizeof(type_space));
	uint8_t fixed_type = fixed.length == sizeof(struct address) ? PDP_IPV6 : PDP_IPV4;

	gsup_put_element(&context, GSUP_TAG_CONTEXT_ID, GSUP_OCTET(number));
	if (apn != NULL || fixed.length > 0) {
		buffer_put_u8(&type, PDP_OF_IETF);
		buffer_put_u8(&type, fixed.length > 0 ? fixed_type : types[apn->pdn_type]);
		buffer_append(&type, fixed);
		gsup_put_element(&context, GSUP_TAG_PDP_TYPE, type);
	}
	put_apn(&context, apn != NULL ? apn->name : "*");
	gsup_put_element(out, GSUP_TAG_PDP_INFO, context);
}

/* With no profile in the configuration, an SGSN may use any access point. */
static void
put_contexts(struct buffer *out, const struct config *config, const struct details *details)
{
	const struct profile *profile = config_profile(config, details->profile);
	struct address address;
	bool has_address = address_parse(details->ip_address, &address);
	struct buffer none = { 0 }, fixed = has_address ? address_octets(&address) : none;

	for (size_t i = 0; profile != NULL && i < profile->apns.count; i++)
		put_context(out, i + 1,
			    profile != &built_in_profile ? &profile->apns.items[i] : NULL,
			    i == 0 ? fixed : none);
}

/* `insertion` has its IMSI and what routes it. */
static void
insert_data(struct invoke *invoke, struct link *link, ticket awaited, struct gsup_message insertion,
	    enum domain domain, const struct working_copy *copy)
{
	const char *mdn = copy->subscriber.mdn.text;
	uint8_t msisdn_space[1 + DIGITS_MAX / 2], space[GSUP_MAX_LENGTH / 2];
	struct buffer contexts = buffer_writing(space, sizeof(space));

	insertion.type = GSUP_INSERT_DATA;
	insertion.domain = GSUP_OCTET(domain == DOMAIN_CS ? GSUP_CS : GSUP_PS);
	if (mdn[0] != '\0') {
		insertion.msisdn = buffer_writing(msisdn_space, sizeof(msisdn_space));
		buffer_put_uint(&insertion.msisdn, 1, (strlen(mdn) + 1) / 2);
		bcd_put_text(&insertion.msisdn, mdn, BCD_FILLER);
	}
	if (domain == DOMAIN_PS) {
		struct details details = details_decode(copy->parts.details);

		insertion.pdp_info_complete = PRESENT;
		put_contexts(&contexts, link->service->config, &details);
	}
	invoke_gsup(invoke, link, awaited, &insertion, contexts);
}

static uint32_t
proxy_of(const struct link *link)
{
	return (uint32_t)hash_octets(name_of(link), strlen(name_of(link)));
}

/* One behind a proxy has a route: a hash of the proxy's name, then its own as it gave it. */
static node_number
enrol_sender(const struct request *request)
{
	struct serving_node node = request_node(request);
	uint8_t space[NODE_ROUTE_MAX];
	struct buffer route = buffer_writing(space, sizeof(space));

	if (request->message.source_name.length > 0) {
		buffer_put_uint(&route, sizeof(uint32_t), proxy_of(request->link));
		buffer_append(&route, request->message.source_name);
	}
	return party_enrol_client(request->link->service, &node, route);
}

bool
gsup_reaches(const struct link *link, const struct serving_node *node)
{
	if (node == NULL || (node->kind != NODE_GSUP_CS && node->kind != NODE_GSUP_PS))
		return false;
	return strcmp(name_of(link), node->name) == 0 ||
	       (node->route.length > 0 &&
		load_be(node->route.octets, sizeof(uint32_t)) == proxy_of(link));
}

/* An UpdateLocation, while its InsertSubscriberData awaits an answer. */
struct attach {
	struct invoke insertion;
	size_t length;
	uint8_t request[];
};

static enum gsup_cause
cause_of_bar(enum domain domain)
{
	return domain == DOMAIN_CS ? GSUP_PLMN_NOT_ALLOWED : GSUP_GPRS_NOT_ALLOWED;
}

static void
complete_attach(const struct request *request)
{
	struct service *service = request->link->service;
	struct gsup_message result = answer_to(request, GSUP_RESULT);
	enum domain domain = request_domain(request);
	struct working_copy copy;

	if (!service_find(service, &(struct identity){ .imsi = request->message.imsi }, &copy)) {
		refuse(request, 0, GSUP_IMSI_UNKNOWN);
		return;
	}
	node_number serving = enrol_sender(request);
	enum gsup_cause cause = copy.subscriber.bar != BAR_NONE ? GSUP_PLMN_NOT_ALLOWED
				: subscriber_is_barred_from(&copy.subscriber, domain)
					? cause_of_bar(domain)
				: serving == 0 ? GSUP_NETWORK_FAILURE
					       : GSUP_NO_CAUSE;

	if (cause == GSUP_NO_CAUSE)
		copy.subscriber.registration.nodes[domain] = serving;
	reply(request, service_save(service, &copy), cause, &result, (struct buffer){ 0 });
	working_copy_wipe(&copy);
}

static void
insertion_ended(struct invoke *insertion, enum invoke_end end,
		const struct tia41_set *result UNUSED)
{
	struct attach *attach = (struct attach *)insertion;
	struct request request;

	request_read(&request, insertion->link, buffer_reading(attach->request, attach->length));
	if (end == INVOKE_SUCCEEDED && store_status(request.link->service->store) == STORE_READY)
		complete_attach(&request);
	else
		refuse(&request, 0, GSUP_NETWORK_FAILURE);
	free(attach);
}

static enum gsup_cause
admit(const struct request *request, struct inquiry *inquiry)
{
	enum domain domain = request_domain(request);

	if (admit_to_aka(&inquiry->decision) != AKA_GRANTED)
		return GSUP_PLMN_NOT_ALLOWED;
	if (!admit_to_domain(&inquiry->decision, domain) ||
	    (domain == DOMAIN_PS && inquiry_profile(inquiry) == NULL))
		return cause_of_bar(domain);
	return invoke_is_possible(request->link) ? GSUP_NO_CAUSE : GSUP_CONGESTION;
}

void
update_location(const struct request *request, struct inquiry *inquiry)
{
	enum gsup_cause cause = admit(request, inquiry);
	ticket awaited = inquiry_commit(inquiry);
	uint8_t space[GSUP_MAX_LENGTH];
	struct buffer known = buffer_writing(space, sizeof(space));

	if (cause != GSUP_NO_CAUSE) {
		refuse(request, awaited, cause);
		return;
	}
	gsup_encode(&known, &request->message);
	struct attach *attach = allocate(1, sizeof(*attach) + known.length);

	attach->insertion.ended = insertion_ended;
	attach->length = known.length;
	buffer_get(&known, attach->request, known.length);
	insert_data(&attach->insertion, request->link, awaited, answer_to(request, GSUP_REQUEST),
		    request_domain(request), &inquiry->copy);
}

void
purge(const struct request *request, struct inquiry *inquiry)
{
	uint32_t *serving = &inquiry->copy.subscriber.registration.nodes[request_domain(request)];
	struct gsup_message result = answer_to(request, GSUP_RESULT);
	struct serving_node node = request_node(request);

	if (*serving != 0 &&
	    *serving == serving_nodes_find(&inquiry->service->serving_nodes, &node)) {
		*serving = 0;
		inquiry->copy.told = request->peer->id;
		result.freeze_ptmsi = PRESENT;
	}
	reply(request, inquiry_commit(inquiry), GSUP_NO_CAUSE, &result, (struct buffer){ 0 });
}

void
gsup_send_directive(struct invoke *invoke, const struct outgoing_directive *outgoing)
{
	const struct directive *directive = outgoing->directive;
	const struct serving_node *node = &outgoing->path->node;
	struct link *link = outgoing->path->link;
	enum domain domain = node->kind == NODE_GSUP_CS ? DOMAIN_CS : DOMAIN_PS;
	struct gsup_message message = { .imsi = directive->identity.imsi };
	struct working_copy copy;

	if (node->route.length > sizeof(uint32_t))
		message.destination_name = buffer_reading(node->route.octets + sizeof(uint32_t),
							  node->route.length - sizeof(uint32_t));
	if (directive->kind == DIRECTIVE_REFRESH_NODE &&
	    service_find(link->service, &directive->identity, &copy)) {
		insert_data(invoke, link, store_last_ticket(link->service->store), message, domain,
			    &copy);
		working_copy_wipe(&copy);
		return;
	}
	message.type = GSUP_LOCATION_CANCEL;
	message.cancel_type =
		GSUP_OCTET(directive->for_good ? GSUP_CANCEL_WITHDRAW : GSUP_CANCEL_UPDATE);
	message.domain = GSUP_OCTET(domain == DOMAIN_CS ? GSUP_CS : GSUP_PS);
	invoke_gsup(invoke, link, outgoing->awaited, &message, (struct buffer){ 0 });
}
