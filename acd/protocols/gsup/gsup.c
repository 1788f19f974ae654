/* A GSUP link, and the procedures of authentication. */
#include "acd/protocols/gsup/gsup.h"

#include "common/printable.h"
#include "libauth/wire/ipa.h"

#define GSUP_TUPLE 0x03
#define RAT_EUTRAN 3
#define IMEI_ACCEPTED 0

static const struct tia41_set no_parameters;

static const enum gsup_cause refusal_causes[] = {
	[AKA_GRANTED] = GSUP_NO_CAUSE,       [AKA_NOT_ADMITTED] = GSUP_PLMN_NOT_ALLOWED,
	[AKA_NO_KEY] = GSUP_IMSI_UNKNOWN,    [AKA_BAD_AUTS] = GSUP_NETWORK_FAILURE,
	[AKA_FAILED] = GSUP_NETWORK_FAILURE,
};

/* With the bit, CK and IK give KASME for any network, whatever the peer's `plmns` are. */
static enum amf_use
amf_use_of(const struct request *request, struct inquiry *inquiry)
{
	if (gsup_octet(gsup_find_element(request->octets, GSUP_TAG_RAT_TYPE)) != RAT_EUTRAN)
		return AMF_CLEARED;
	if (request->peer->config->keeps_amf)
		return AMF_SEPARATED;
	note(&inquiry->decision, RULE_PEER_REFUSED,
	     "vectors for E-UTRAN need keep_amf; these are for UTRAN");
	return AMF_CLEARED;
}

static void
send_auth_info(const struct request *request, struct inquiry *inquiry)
{
	const struct gsup_message *message = &request->message;
	struct gsup_message result = answer_to(request, GSUP_RESULT);
	uint8_t wanted = gsup_octet(message->vectors_wanted);
	struct tia41_set resync = { .has.auts = message->auts.data != NULL };
	struct aka_batch batch;

	if (resync.has.auts && message->rand.data == NULL) {
		refuse(request, 0, GSUP_CONDITIONAL_ERROR);
		return;
	}
	if (resync.has.auts) {
		memcpy(&resync.auts, message->auts.data, sizeof(resync.auts));
		memcpy(&resync.aka_rand, message->rand.data, sizeof(resync.aka_rand));
		inquiry->decision.request = &resync;
	}
	batch.count = wanted > 0 && wanted < GSUP_MAX_VECTORS ? wanted : GSUP_MAX_VECTORS;
	enum aka_refusal refusal = inquiry_vectors(
		inquiry, request_domain(request) == DOMAIN_CS ? NODE_GSUP_CS : NODE_GSUP_PS,
		request->name, amf_use_of(request, inquiry), &batch);

	inquiry->decision.request = &no_parameters;
	result.vectors = batch.vectors;
	result.vector_count = batch.count;
	reply(request, inquiry_commit(inquiry), refusal_causes[refusal], &result,
	      (struct buffer){ 0 });
	aka_batch_wipe(&batch);
}

/* It has no answer. */
static void
auth_fail_report(const struct request *request, struct inquiry *inquiry)
{
	decide_aka_report(&inquiry->decision, gsup_octet(request->message.cause) == GSUP_MAC_FAILURE
						      ? TIA41_AKA_NETWORK_REJECTED
						      : TIA41_AKA_RES_MISMATCH);
	reply(request, inquiry_commit(inquiry), GSUP_NO_CAUSE, NULL, (struct buffer){ 0 });
}

/* acd is no equipment register, and like OsmoHLR it accepts any. */
static void
check_imei(const struct request *request, struct inquiry *inquiry UNUSED)
{
	static const uint8_t accepted[] = { GSUP_TAG_IMEI_RESULT, 1, IMEI_ACCEPTED };
	struct gsup_message result = answer_to(request, GSUP_RESULT);

	reply(request, 0, GSUP_NO_CAUSE, &result, buffer_reading(accepted, sizeof(accepted)));
}

static const struct procedure {
	uint8_t type;
	void (*serve)(const struct request *request, struct inquiry *inquiry);
} procedures[] = {
	{ GSUP_SEND_AUTH_INFO, send_auth_info },
	{ GSUP_SEND_AUTH_INFO | GSUP_REPORT, auth_fail_report },
	{ GSUP_UPDATE_LOCATION, update_location },
	{ GSUP_PURGE_MS, purge },
	{ GSUP_CHECK_IMEI, check_imei },
};

/* The cause of a refusal; none if the procedure has seen to the reply. */
static enum gsup_cause
serve(const struct request *request)
{
	struct service *service = request->link->service;
	const struct procedure *procedure = NULL;
	enum outcome admitted = service_admit(request->link, request->peer, true);
	struct inquiry inquiry;

	for (size_t i = 0; i < ARRAY_LENGTH(procedures); i++) {
		if (procedures[i].type == request->message.type)
			procedure = &procedures[i];
	}
	if (admitted != OUTCOME_OK)
		return admitted == OUTCOME_OVERLOAD ? GSUP_CONGESTION : GSUP_NETWORK_FAILURE;
	if (procedure == NULL)
		return GSUP_NOT_IMPLEMENTED;
	if (!peer_is_entitled(service, request->peer, RIGHT_AKA, "GSUP"))
		return GSUP_PLMN_NOT_ALLOWED;
	if (!inquiry_begin(&inquiry, service, party_of_peer(request->peer),
			   &(struct identity){ .imsi = request->message.imsi }, &no_parameters))
		return GSUP_IMSI_UNKNOWN;
	procedure->serve(request, &inquiry);
	inquiry_end(&inquiry);
	return GSUP_NO_CAUSE;
}

static void
receive_gsup(struct link *link, struct buffer body)
{
	struct request request;
	enum gsup_cause cause = request_read(&request, link, body);
	enum gsup_role role = request.message.type & GSUP_ROLE_MASK;

	if (role == GSUP_RESULT || role == GSUP_ERROR) {
		invokes_take_gsup(link, &request.message);
		return;
	}
	if (cause == GSUP_NO_CAUSE)
		cause = serve(&request);
	if (cause != GSUP_NO_CAUSE)
		refuse(&request, 0, cause);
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

		printable_copy(name_of(link), GSUP_NAME_MAX + 1, name.data, name.length);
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

const struct protocol_handler gsup_handler = {
	.link_state_size = GSUP_NAME_MAX + 1,
	.open = open_stream,
	.frame_length = ipa_frame_length,
	.receive = receive,
	.look_ahead = look_ahead,
	.redact = redact,
	.reaches = gsup_reaches,
	.send_directive = gsup_send_directive,
};
