/* Reading a request, answering it, and asking in turn. */
#include "acd/protocols/gsup/gsup.h"
#include "common/containers/hash.h"
#include "common/printable.h"
#include "libauth/crypto/secret.h"
#include "libauth/wire/ipa.h"

#define RP_FACILITY_NOT_IMPLEMENTED 69 /* TS 24.011 */

enum gsup_cause
request_read(struct request *request, struct link *link, struct buffer octets)
{
	enum gsup_cause cause = gsup_decode(octets, &request->message);
	struct buffer source = request->message.source_name;

	request->link = link;
	request->octets = octets;
	request->peer = link->peer;
	if (source.length == 0) {
		memcpy(request->name, name_of(link), sizeof(request->name));
		return cause;
	}
	printable_copy(request->name, sizeof(request->name), source.data,
		       strnlen((const char *)source.data, source.length));
	if (link->peer->config != NULL)
		request->peer = party_of_client(link, request->name);
	return cause;
}

enum domain
request_domain(const struct request *request)
{
	return gsup_octet(request->message.domain) == GSUP_CS ? DOMAIN_CS : DOMAIN_PS;
}

struct serving_node
request_node(const struct request *request)
{
	struct serving_node node = { .peer = request->peer->id,
				     .kind = request_domain(request) == DOMAIN_CS ? NODE_GSUP_CS
										  : NODE_GSUP_PS };

	memcpy(node.name, request->name, strlen(request->name));
	return node;
}

static void
put_frame(struct buffer *out, const struct gsup_message *message, struct buffer more)
{
	size_t opened = ipa_open(out, IPA_GSUP);

	gsup_encode(out, message);
	buffer_append(out, more);
	ipa_close(out, opened);
}

struct gsup_message
answer_to(const struct request *request, enum gsup_role role)
{
	static const uint8_t ended = GSUP_SESSION_END;
	const struct gsup_message *asked = &request->message;

	return (struct gsup_message){
		.type = (uint8_t)(asked->type | role),
		.imsi = asked->imsi,
		.message_class = asked->message_class,
		.destination_name = asked->source_name,
		.sm_reference = asked->sm_reference,
		.session_id = asked->session_id,
		.session_state = asked->session_state.data != NULL ? buffer_reading(&ended, 1)
								   : asked->session_state,
	};
}

/* OsmoMSC discards an error about a short message unless it has a cause of that kind. */
static void
put_error(struct buffer *out, const struct request *request, enum gsup_cause cause)
{
	static const uint8_t rp_cause[] = { GSUP_TAG_RP_CAUSE, 1, RP_FACILITY_NOT_IMPLEMENTED };
	struct gsup_message error = answer_to(request, GSUP_ERROR);
	bool is_sms = request->message.type >= GSUP_MO_FORWARD_SM &&
		      request->message.type <= GSUP_READY_FOR_SM;

	error.cause = GSUP_OCTET(cause);
	put_frame(out, &error, buffer_reading(rp_cause, is_sms ? sizeof(rp_cause) : 0));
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
	case GSUP_GPRS_NOT_ALLOWED:
		return OUTCOME_DENIED;
	case GSUP_CONGESTION:
		return OUTCOME_OVERLOAD;
	case GSUP_NETWORK_FAILURE:
		return OUTCOME_FAILURE;
	default:
		return OUTCOME_REJECTED;
	}
}

void
reply(const struct request *request, ticket awaited, enum gsup_cause cause,
      const struct gsup_message *result, struct buffer more)
{
	uint8_t spaces[2][GSUP_MAX_LENGTH];
	struct buffer frame = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct buffer fallback = buffer_writing(spaces[1], sizeof(spaces[1]));

	service_account(request->peer, gsup_procedure_name(request->message.type),
			outcome_of(cause));
	if ((request->message.type & GSUP_ROLE_MASK) != GSUP_REQUEST)
		return;
	if (cause != GSUP_NO_CAUSE)
		put_error(&frame, request, cause);
	else
		put_frame(&frame, result, more);
	if (!store_is_durable(request->link->service->store, awaited))
		put_error(&fallback, request, GSUP_NETWORK_FAILURE);
	link_send_when_durable(request->link, awaited, frame, fallback);
	secret_wipe(spaces[0], frame.length);
}

void
refuse(const struct request *request, ticket awaited, enum gsup_cause cause)
{
	reply(request, awaited, cause, NULL, (struct buffer){ 0 });
}

/* GSUP has no transactions: an answer names its procedure and its IMSI. */
static uint64_t
gsup_key(const struct gsup_message *message)
{
	return (message->imsi.number << 4 | message->imsi.digits) << 8 |
	       (uint8_t)(message->type & ~GSUP_ROLE_MASK);
}

/* Never 0. */
static peer_id
id_behind_proxy(struct buffer name)
{
	return (peer_id)hash_octets(name.data, name.length) | 1;
}

void
invoke_gsup(struct invoke *invoke, struct link *link, ticket awaited,
	    const struct gsup_message *message, struct buffer more)
{
	uint8_t space[GSUP_MAX_LENGTH];
	struct buffer frame = buffer_writing(space, sizeof(space));

	invoke_begin(invoke, link, gsup_key(message));
	if (message->destination_name.length > 0)
		invoke->to = id_behind_proxy(message->destination_name);
	put_frame(&frame, message, more);
	link_send_when_durable(link, awaited, frame, (struct buffer){ 0 });
}

void
invokes_take_gsup(struct link *link, const struct gsup_message *answer)
{
	struct buffer source = answer->source_name;
	uint64_t key = gsup_key(answer);
	struct invoke *invoke = source.length > 0
					? invoke_find_relayed(link, id_behind_proxy(source), key)
					: invoke_find(link, key);
	enum invoke_end how = (answer->type & GSUP_ROLE_MASK) == GSUP_RESULT ? INVOKE_SUCCEEDED
			      : gsup_octet(answer->cause) == GSUP_IMSI_UNKNOWN
				      ? INVOKE_NO_SUCH_SUBSCRIBER
				      : INVOKE_REFUSED;

	if (invoke != NULL)
		invoke_end(invoke, how, NULL);
}
