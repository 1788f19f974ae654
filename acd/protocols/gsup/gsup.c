/* GSUP over IPA: vectors and attach for Osmocom's MSC and SGSN. */
#include <stdlib.h>

#include "acd/core/inquiry.h"
#include "acd/core/orders/open_invokes.h"
#include "acd/core/protocol.h"
#include "common/memory.h"
#include "common/printable.h"
#include "libauth/crypto/secret.h"
#include "libauth/wire/bcd.h"
#include "libauth/wire/gsup.h"
#include "libauth/wire/ipa.h"

#define GSUP_TUPLE 0x03
#define PRESENT buffer_reading("", 0)

/* One PDP context, number 1, for any access point. */
static const uint8_t any_access_point[] = { 0x10, 1, 1, 0x12, 2, 1, '*' };

static const struct tia41_set no_parameters;

static const enum gsup_cause refusal_causes[] = {
	[AKA_GRANTED] = GSUP_NO_CAUSE,       [AKA_NOT_ADMITTED] = GSUP_PLMN_NOT_ALLOWED,
	[AKA_NO_KEY] = GSUP_IMSI_UNKNOWN,    [AKA_BAD_AUTS] = GSUP_NETWORK_FAILURE,
	[AKA_FAILED] = GSUP_NETWORK_FAILURE,
};

/* What the client calls itself: all that a link keeps. */
static char *
name_of(const struct link *link)
{
	return link->state;
}

static void
put_frame(struct buffer *out, const struct gsup_message *message)
{
	size_t opened = ipa_open(out, IPA_GSUP);

	gsup_encode(out, message);
	ipa_close(out, opened);
}

/* GSUP has no transactions: an answer names its procedure and its IMSI. */
static uint64_t
gsup_key(const struct gsup_message *message)
{
	return (message->imsi.number << 4 | message->imsi.digits) << 8 |
	       (uint8_t)(message->type & ~GSUP_ROLE_MASK);
}

static void
invoke_gsup(struct invoke *invoke, struct link *link, ticket awaited,
	    const struct gsup_message *request)
{
	uint8_t space[GSUP_MAX_LENGTH];
	struct buffer frame = buffer_writing(space, sizeof(space));

	invoke_begin(invoke, link, gsup_key(request));
	put_frame(&frame, request);
	link_send_when_durable(link, awaited, frame, (struct buffer){ 0 });
}

static void
invokes_take_gsup(struct link *link, const struct gsup_message *answer)
{
	struct invoke *invoke = invoke_find(link, gsup_key(answer));
	enum invoke_end how = (answer->type & GSUP_ROLE_MASK) == GSUP_RESULT ? INVOKE_SUCCEEDED
			      : gsup_octet(answer->cause) == GSUP_IMSI_UNKNOWN
				      ? INVOKE_NO_SUCH_SUBSCRIBER
				      : INVOKE_REFUSED;

	if (invoke != NULL)
		invoke_end(invoke, how, NULL);
}

/* With what routes it back to the asker, and ends any session. */
static struct gsup_message
answer_to(const struct gsup_message *request, enum gsup_role role)
{
	static const uint8_t ended = GSUP_SESSION_END;

	return (struct gsup_message){
		.type = (uint8_t)(request->type | role),
		.imsi = request->imsi,
		.message_class = request->message_class,
		.destination_name = request->source_name,
		.sm_reference = request->sm_reference,
		.session_id = request->session_id,
		.session_state = request->session_state.data != NULL ? buffer_reading(&ended, 1)
								     : request->session_state,
	};
}

static void
put_error(struct buffer *out, const struct gsup_message *request, enum gsup_cause cause)
{
	struct gsup_message error = answer_to(request, GSUP_ERROR);

	error.cause = GSUP_OCTET(cause);
	put_frame(out, &error);
}

static enum outcome
outcome_of(enum gsup_cause cause)
{
	switch (cause) {
	case GSUP_NO_CAUSE:
		return OUTCOME_OK;
	case GSUP_IMSI_UNKNOWN:
		return OUTCOME_UNKNOWN;
	case GSUP_PLMN_NOT_ALLOWED:
		return OUTCOME_DENIED;
	case GSUP_CONGESTION:
		return OUTCOME_OVERLOAD;
	case GSUP_NETWORK_FAILURE:
		return OUTCOME_FAILURE;
	default:
		return OUTCOME_REJECTED;
	}
}

/* Sends the error if there is a cause, or else `result`. */
static void
reply(struct link *link, const struct gsup_message *request, ticket awaited, enum gsup_cause cause,
      const struct gsup_message *result)
{
	uint8_t spaces[2][GSUP_MAX_LENGTH];
	struct buffer frame = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct buffer fallback = buffer_writing(spaces[1], sizeof(spaces[1]));

	service_account(link->peer, gsup_procedure_name(request->type), outcome_of(cause));
	if ((request->type & GSUP_ROLE_MASK) != GSUP_REQUEST)
		return;
	if (cause != GSUP_NO_CAUSE)
		put_error(&frame, request, cause);
	else
		put_frame(&frame, result);
	if (!store_is_durable(link->service->store, awaited))
		put_error(&fallback, request, GSUP_NETWORK_FAILURE);
	link_send_when_durable(link, awaited, frame, fallback);
	secret_wipe(spaces[0], frame.length);
}

static enum domain
domain_of(const struct gsup_message *request)
{
	return gsup_octet(request->domain) == GSUP_CS ? DOMAIN_CS : DOMAIN_PS;
}

static struct serving_node
node_of(const struct link *link, const struct gsup_message *request)
{
	struct serving_node node = {
		.peer = link->peer->id,
		.kind = domain_of(request) == DOMAIN_CS ? NODE_GSUP_CS : NODE_GSUP_PS,
	};

	memcpy(node.name, name_of(link), sizeof(node.name));
	return node;
}

static void
send_auth_info(struct link *link, const struct gsup_message *request, struct inquiry *inquiry)
{
	struct gsup_message result = answer_to(request, GSUP_RESULT);
	uint8_t wanted = gsup_octet(request->vectors_wanted);
	struct tia41_set resync = { .has.auts = request->auts.data != NULL };
	struct aka_batch batch;

	if (resync.has.auts && request->rand.data == NULL) {
		reply(link, request, 0, GSUP_CONDITIONAL_ERROR, NULL);
		return;
	}
	if (resync.has.auts) {
		memcpy(&resync.auts, request->auts.data, sizeof(resync.auts));
		memcpy(&resync.aka_rand, request->rand.data, sizeof(resync.aka_rand));
		inquiry->decision.request = &resync;
	}
	batch.count = wanted > 0 && wanted < GSUP_MAX_VECTORS ? wanted : GSUP_MAX_VECTORS;
	enum aka_refusal refusal =
		inquiry_vectors(inquiry, node_of(link, request).kind, name_of(link), &batch);

	inquiry->decision.request = &no_parameters;
	result.vectors = batch.vectors;
	result.vector_count = batch.count;
	reply(link, request, inquiry_commit(inquiry), refusal_causes[refusal], &result);
	aka_batch_wipe(&batch);
}

static void
auth_fail_report(struct link *link, const struct gsup_message *request, struct inquiry *inquiry)
{
	decide_aka_report(&inquiry->decision, gsup_octet(request->cause) == GSUP_MAC_FAILURE
						      ? TIA41_AKA_NETWORK_REJECTED
						      : TIA41_AKA_RES_MISMATCH);
	reply(link, request, inquiry_commit(inquiry), GSUP_NO_CAUSE, NULL);
}

static void
purge(struct link *link, const struct gsup_message *request, struct inquiry *inquiry)
{
	uint32_t *serving = &inquiry->copy.subscriber.registration.nodes[domain_of(request)];
	struct gsup_message result = answer_to(request, GSUP_RESULT);
	struct serving_node node = node_of(link, request);

	if (*serving != 0 && *serving == serving_nodes_find(&link->service->serving_nodes, &node)) {
		*serving = 0;
		inquiry->copy.told = link->peer->id;
		result.freeze_ptmsi = PRESENT;
	}
	reply(link, request, inquiry_commit(inquiry), GSUP_NO_CAUSE, &result);
}

/* An UpdateLocation, while its InsertSubscriberData awaits an answer. */
struct attach {
	struct invoke insertion;
	size_t length;
	uint8_t request[];
};

static void
complete_attach(struct link *link, const struct gsup_message *request)
{
	struct service *service = link->service;
	struct gsup_message result = answer_to(request, GSUP_RESULT);
	struct serving_node node = node_of(link, request);
	struct working_copy copy;

	if (!service_find(service, &(struct identity){ .imsi = request->imsi }, &copy)) {
		reply(link, request, 0, GSUP_IMSI_UNKNOWN, NULL);
		return;
	}
	node_number serving = serving_nodes_enrol(&service->serving_nodes, &node);
	enum gsup_cause cause = copy.subscriber.bar != BAR_NONE ? GSUP_PLMN_NOT_ALLOWED
				: serving == 0                  ? GSUP_NETWORK_FAILURE
								: GSUP_NO_CAUSE;

	if (cause == GSUP_NO_CAUSE)
		copy.subscriber.registration.nodes[domain_of(request)] = serving;
	reply(link, request, service_save(service, &copy), cause, &result);
	working_copy_wipe(&copy);
}

static void
insertion_ended(struct invoke *insertion, enum invoke_end end,
		const struct tia41_set *result UNUSED)
{
	struct attach *attach = (struct attach *)insertion;
	struct link *link = insertion->link;
	struct gsup_message request;

	gsup_decode(buffer_reading(attach->request, attach->length), &request);
	if (end == INVOKE_SUCCEEDED && store_status(link->service->store) == STORE_READY)
		complete_attach(link, &request);
	else
		reply(link, &request, 0, GSUP_NETWORK_FAILURE, NULL);
	free(attach);
}

static void
insert_data(struct link *link, const struct gsup_message *request, ticket awaited,
	    const struct digits *mdn)
{
	uint8_t space[GSUP_MAX_LENGTH], msisdn_space[1 + DIGITS_MAX / 2];
	struct buffer copy = buffer_writing(space, sizeof(space));
	struct gsup_message insertion = answer_to(request, GSUP_REQUEST);

	gsup_encode(&copy, request);
	struct attach *attach = allocate(1, sizeof(*attach) + copy.length);

	attach->insertion.ended = insertion_ended;
	attach->length = copy.length;
	buffer_get(&copy, attach->request, copy.length);

	insertion.type = GSUP_INSERT_DATA;
	insertion.domain = GSUP_OCTET(domain_of(request) == DOMAIN_CS ? GSUP_CS : GSUP_PS);
	if (mdn->text[0] != '\0') {
		insertion.msisdn = buffer_writing(msisdn_space, sizeof(msisdn_space));
		buffer_put_uint(&insertion.msisdn, 1, (strlen(mdn->text) + 1) / 2);
		bcd_put_text(&insertion.msisdn, mdn->text, BCD_FILLER);
	}
	if (domain_of(request) == DOMAIN_PS) {
		insertion.pdp_info_complete = PRESENT;
		insertion.pdp_info = buffer_reading(any_access_point, sizeof(any_access_point));
	}
	invoke_gsup(&attach->insertion, link, awaited, &insertion);
}

static void
update_location(struct link *link, const struct gsup_message *request, struct inquiry *inquiry)
{
	bool admitted = admit_to_aka(&inquiry->decision) == AKA_GRANTED;
	ticket awaited = inquiry_commit(inquiry);

	if (admitted && invoke_is_possible(link))
		insert_data(link, request, awaited, &inquiry->copy.subscriber.mdn);
	else
		reply(link, request, awaited, admitted ? GSUP_CONGESTION : GSUP_PLMN_NOT_ALLOWED,
		      NULL);
}

static const struct procedure {
	uint8_t type;
	void (*serve)(struct link *link, const struct gsup_message *request,
		      struct inquiry *inquiry);
} procedures[] = {
	{ GSUP_SEND_AUTH_INFO, send_auth_info },
	{ GSUP_SEND_AUTH_INFO | GSUP_REPORT, auth_fail_report },
	{ GSUP_UPDATE_LOCATION, update_location },
	{ GSUP_PURGE_MS, purge },
};

/* The cause of a refusal; none if the procedure has seen to the reply. */
static enum gsup_cause
serve(struct link *link, const struct gsup_message *request)
{
	const struct procedure *procedure = NULL;
	enum outcome admitted = service_admit(link, link->peer, true);
	struct inquiry inquiry;

	for (size_t i = 0; i < ARRAY_LENGTH(procedures); i++) {
		if (procedures[i].type == request->type)
			procedure = &procedures[i];
	}
	if (admitted != OUTCOME_OK)
		return admitted == OUTCOME_OVERLOAD ? GSUP_CONGESTION : GSUP_NETWORK_FAILURE;
	if (procedure == NULL)
		return GSUP_NOT_IMPLEMENTED;
	if (!peer_is_entitled(link->service, link->peer, RIGHT_AKA, "GSUP"))
		return GSUP_PLMN_NOT_ALLOWED;
	if (!inquiry_begin(&inquiry, link->service, party_of_peer(link->peer),
			   &(struct identity){ .imsi = request->imsi }, &no_parameters))
		return GSUP_IMSI_UNKNOWN;
	procedure->serve(link, request, &inquiry);
	inquiry_end(&inquiry);
	return GSUP_NO_CAUSE;
}

static void
receive_gsup(struct link *link, struct buffer body)
{
	struct gsup_message message;
	enum gsup_cause cause = gsup_decode(body, &message);
	enum gsup_role role = message.type & GSUP_ROLE_MASK;

	if (role == GSUP_RESULT || role == GSUP_ERROR) {
		invokes_take_gsup(link, &message);
		return;
	}
	if (cause == GSUP_NO_CAUSE)
		cause = serve(link, &message);
	if (cause != GSUP_NO_CAUSE)
		reply(link, &message, 0, cause, NULL);
}

static void
send_control(struct link *link, enum ipa_kind kind)
{
	uint8_t space[16];
	struct buffer frame = buffer_writing(space, sizeof(space));

	if (kind == IPA_IDENTITY_REQUEST)
		ipa_put_identity_request(&frame);
	else
		ipa_put_empty(&frame, kind);
	link_send(link, frame);
}

static void
receive(struct link *link, struct buffer frame)
{
	uint16_t kind = ipa_get_kind(&frame);

	if (kind == IPA_GSUP) {
		receive_gsup(link, frame);
	} else if (kind == IPA_PING) {
		send_control(link, IPA_PONG);
	} else if (kind == IPA_IDENTITY && name_of(link)[0] == '\0') {
		struct buffer name = ipa_identity_name(frame);

		printable_copy(name_of(link), NODE_NAME_MAX + 1, name.data, name.length);
		send_control(link, IPA_IDENTITY_ACK);
	}
}

static void
open_stream(struct link *link)
{
	send_control(link, IPA_IDENTITY_REQUEST);
}

static void
look_ahead(struct service *service, const struct buffer *frames, size_t count)
{
	struct identity identities[MESSAGES_PER_READ];
	struct buffer records[MESSAGES_PER_READ];

	for (size_t i = 0; i < count; i++) {
		struct gsup_message message = { 0 };
		struct buffer frame = frames[i];

		if (ipa_get_kind(&frame) == IPA_GSUP)
			gsup_decode(frame, &message);
		identities[i] = (struct identity){ .imsi = message.imsi };
	}
	subscribers_prefetch(&service->subscribers, identities, count, records);
}

static bool
redact(struct buffer frame, struct redacted *out)
{
	struct gsup_message message;

	if (ipa_get_kind(&frame) != IPA_GSUP)
		return false;
	struct buffer elements = redacted_keep(out, "gsup", frame);

	gsup_decode(elements, &message);
	out->identity.imsi = message.imsi;
	buffer_get_u8(&elements);
	while (buffer_has_more(&elements)) {
		uint8_t tag = buffer_get_u8(&elements), length = buffer_get_u8(&elements);

		/* A tuple holds elements of the same form, so step into it. */
		struct buffer value = buffer_take(&elements, tag == GSUP_TUPLE ? 0 : length);

		if (gsup_tag_is_secret(tag))
			redacted_blank(out, value);
	}
	return true;
}

static bool
reaches(const struct link *link, const struct serving_node *node)
{
	return node != NULL && node->kind != NODE_TIA41 && strcmp(name_of(link), node->name) == 0;
}

/* The only directive that names a node is a cancellation. */
static void
send_directive(struct invoke *invoke, const struct outgoing_directive *outgoing)
{
	const struct directive *directive = outgoing->directive;

	invoke_gsup(invoke, outgoing->path->link, outgoing->awaited,
		    &(struct gsup_message){
			    .type = GSUP_LOCATION_CANCEL,
			    .imsi = directive->identity.imsi,
			    .cancel_type = GSUP_OCTET(directive->for_good ? GSUP_CANCEL_WITHDRAW
									  : GSUP_CANCEL_UPDATE),
			    .domain = GSUP_OCTET(
				    outgoing->path->node.kind == NODE_GSUP_CS ? GSUP_CS : GSUP_PS),
		    });
}

const struct protocol_handler gsup_handler = {
	.link_state_size = NODE_NAME_MAX + 1,
	.open = open_stream,
	.frame_length = ipa_frame_length,
	.receive = receive,
	.look_ahead = look_ahead,
	.redact = redact,
	.reaches = reaches,
	.send_directive = send_directive,
};
