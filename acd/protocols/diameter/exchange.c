/* What every application's request goes through, and how any request is answered. */
#include <strings.h>

#include "acd/protocols/diameter/diameter.h"
#include "libauth/crypto/secret.h"

#define FAMILY_IPV4 1
#define FAMILY_IPV6 2

static const struct application {
	uint32_t id, right;
	const char *name;
	const struct command *commands;
} applications[] = {
	{ DIAMETER_S6A, RIGHT_S6A, "S6a", s6a_commands },
	{ DIAMETER_SWX, RIGHT_SWX, "SWx", swx_commands },
	{ DIAMETER_CX, RIGHT_CX, "Cx", cx_commands },
};

bool
get_host_name(struct buffer data, char *name, size_t capacity)
{
	bool is_printable = data.length > 0 && data.length < capacity;
	size_t length = is_printable ? data.length : 0;

	for (size_t i = 0; i < length; i++) {
		uint8_t c = data.data[i];

		is_printable &= c > ' ' && c <= '~';
		name[i] = (char)(c >= 'A' && c <= 'Z' ? c | 0x20 : c);
	}
	name[is_printable ? length : 0] = '\0';
	return is_printable;
}

/* In any case. */
bool
data_is(struct buffer data, const char *text)
{
	return data.length == strlen(text) && data.length > 0 &&
	       strncasecmp((const char *)data.data, text, data.length) == 0;
}

void
put_origin(struct buffer *out, const struct service *service)
{
	diameter_put_text(out, AVP_ORIGIN_HOST, service->config->diameter.host);
	diameter_put_text(out, AVP_ORIGIN_REALM, service->config->diameter.realm);
}

void
put_address(struct buffer *out, enum diameter_name name, const struct address *address)
{
	struct buffer octets = address_octets(address);
	uint8_t space[2 + sizeof(address->ip)];
	struct buffer value = buffer_writing(space, sizeof(space));

	buffer_put_uint(&value, 2,
			octets.length == sizeof(address->ip) ? FAMILY_IPV6 : FAMILY_IPV4);
	buffer_append(&value, octets);
	diameter_put(out, name, value.data, value.length);
}

enum diameter_result
blame(struct exchange *x, const struct diameter_set *set, enum diameter_name name,
      enum diameter_result result)
{
	x->blamed = diameter_to_blame(set, name);
	return result;
}

enum diameter_result
decode_group(struct exchange *x, enum diameter_name name, struct diameter_set *set)
{
	enum diameter_result result = diameter_decode_set(diameter_data(&x->request, name), set);

	if (result != DIAMETER_SUCCESS)
		x->blamed = set->faulty;
	return result;
}

static void
repeat(struct buffer *out, const struct exchange *x, enum diameter_name name)
{
	struct buffer data = diameter_data(&x->request, name);

	if (diameter_has(&x->request, name))
		diameter_put(out, name, data.data, data.length);
}

/* Kamailio needs the identities in every MAA, even a refusal. */
static void
put_application_avps(struct buffer *out, const struct exchange *x)
{
	diameter_put_application(out, x->header.application);
	diameter_put_number(out, AVP_AUTH_SESSION_STATE, NO_STATE_MAINTAINED);
	if (x->header.command == DIAMETER_MULTIMEDIA_AUTH ||
	    x->header.command == DIAMETER_SERVER_ASSIGNMENT)
		repeat(out, x, AVP_USER_NAME);
	if (x->header.command == DIAMETER_MULTIMEDIA_AUTH)
		repeat(out, x, AVP_PUBLIC_IDENTITY);
}

/* RFC 6733, 6.2. */
static void
put_answer(struct buffer *out, const struct exchange *x, enum diameter_result result,
	   struct buffer body)
{
	struct diameter_header header = x->header;
	bool is_protocol_error = result / 1000 == 3;
	struct buffer avps =
		diameter_has(&x->request, AVP_PROXY_INFO) ? x->request.all : (struct buffer){ 0 };

	header.flags = (uint8_t)((header.flags & DIAMETER_PROXIABLE) |
				 (is_protocol_error ? DIAMETER_ERROR : 0));
	diameter_open_message(out, &header);
	repeat(out, x, AVP_SESSION_ID);
	diameter_put_result(out, result, &x->blamed);
	put_origin(out, x->service);
	if (!is_protocol_error && header.application != DIAMETER_BASE)
		put_application_avps(out, x);
	if (!is_protocol_error)
		buffer_append(out, body);
	for (struct diameter_avp avp; diameter_get_avp(&avps, &avp);) {
		if (avp.name == AVP_PROXY_INFO)
			diameter_put_avp(out, &avp);
	}
	diameter_close_message(out);
}

/*
 * A client tries another server after "too busy" (RFC 6733, 7.1.3), and a PostgreSQL store may have
 * one. A file has none, and Open5GS's MME would pass that on as a severe network failure.
 */
static enum diameter_result
result_of_failed_store(const struct service *service)
{
	return service->config->store.postgres != NULL ? DIAMETER_TOO_BUSY
						       : DIAMETER_UNABLE_TO_COMPLY;
}

/* If what it should repeat of the request leaves no room, it repeats nothing. */
static void
put_failure(struct buffer *out, const struct exchange *x, enum diameter_result result)
{
	struct buffer empty = *out, no_body = { 0 };

	put_answer(out, x, result, no_body);
	if (!out->failed)
		return;
	*out = empty;
	put_answer(out, &(struct exchange){ .service = x->service, .header = x->header }, result,
		   no_body);
}

/* No answer is longer than frame_length() allows: SCTP's queue is cut into records by that. */
void
exchange_answer(struct exchange *x, enum diameter_result result)
{
	uint8_t spaces[2][MESSAGE_MAX_LENGTH];
	struct buffer answer = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct buffer fallback = buffer_writing(spaces[1], sizeof(spaces[1]));

	put_answer(&answer, x, result, x->body);
	if (answer.failed)
		put_failure(&fallback, x, DIAMETER_UNABLE_TO_COMPLY);
	else if (!store_is_durable(x->service->store, x->awaited))
		put_failure(&fallback, x, result_of_failed_store(x->service));
	link_send_when_durable(x->link, x->awaited, answer, fallback);
	secret_wipe(spaces[0], answer.length);
}

static bool
is_for_us(struct buffer destination, const char *own, const struct diameter_names *others)
{
	bool is_ours = data_is(destination, own);

	for (size_t i = 0; i < others->count; i++)
		is_ours |= data_is(destination, others->items[i]);
	return is_ours;
}

static enum diameter_result
check_routing(const struct exchange *x)
{
	const struct diameter_settings *settings = &x->service->config->diameter;
	const struct diameter_set *request = &x->request;
	struct buffer avps =
		diameter_has(request, AVP_ROUTE_RECORD) ? request->all : (struct buffer){ 0 };

	for (struct diameter_avp avp; diameter_get_avp(&avps, &avp);) {
		if (avp.name == AVP_ROUTE_RECORD && data_is(avp.data, settings->host))
			return DIAMETER_LOOP_DETECTED;
	}
	if (diameter_has(request, AVP_DESTINATION_HOST))
		return is_for_us(diameter_data(request, AVP_DESTINATION_HOST), settings->host,
				 &settings->other_hosts)
			       ? DIAMETER_SUCCESS
			       : DIAMETER_UNABLE_TO_DELIVER;
	return is_for_us(diameter_data(request, AVP_DESTINATION_REALM), settings->realm,
			 &settings->other_realms)
		       ? DIAMETER_SUCCESS
		       : DIAMETER_REALM_NOT_SERVED;
}

/* AVP_UNKNOWN if it has them all. */
static enum diameter_name
first_missing(const struct diameter_set *request, const enum diameter_name *names)
{
	while (*names != AVP_UNKNOWN && diameter_has(request, *names))
		names++;
	return *names;
}

static enum diameter_result
check_form(struct exchange *x, const struct command *command)
{
	static const enum diameter_name of_all[] = { AVP_SESSION_ID, AVP_ORIGIN_HOST,
						     AVP_ORIGIN_REALM, AVP_DESTINATION_REALM,
						     AVP_UNKNOWN };
	enum diameter_name missing = first_missing(&x->request, of_all);

	if (missing != AVP_UNKNOWN ||
	    (missing = first_missing(&x->request, command->required)) != AVP_UNKNOWN)
		return blame(x, &x->request, missing, DIAMETER_MISSING_AVP);
	x->sender = (struct serving_node){ 0 };
	if (!get_host_name(diameter_data(&x->request, AVP_ORIGIN_HOST), x->sender.name,
			   sizeof(x->sender.name)))
		return blame(x, &x->request, AVP_ORIGIN_HOST, DIAMETER_INVALID_VALUE);
	if (!get_host_name(diameter_data(&x->request, AVP_ORIGIN_REALM), x->sender_realm,
			   sizeof(x->sender_realm)))
		return blame(x, &x->request, AVP_ORIGIN_REALM, DIAMETER_INVALID_VALUE);
	return check_routing(x);
}

static enum diameter_result
serve(struct exchange *x, const struct application *application, const struct command *command)
{
	enum diameter_result result = check_form(x, command);

	if (result != DIAMETER_SUCCESS)
		return result;
	x->peer = party_of_client(x->link, x->sender.name);
	x->sender.peer = x->peer->id;
	x->admission = service_admit(x->link, x->peer, true);
	if (x->admission != OUTCOME_OK)
		return x->admission == OUTCOME_OVERLOAD ? DIAMETER_TOO_BUSY
							: result_of_failed_store(x->service);
	if (!peer_is_entitled(x->service, x->peer, application->right, application->name))
		return DIAMETER_AUTHORIZATION_REJECTED;
	struct identity identity = identity_to_serve(x);

	x->parameters = (struct tia41_set){ 0 };
	if (identity_is_empty(&identity) ||
	    !inquiry_begin(&x->inquiry, x->service, party_of_peer(x->peer), &identity,
			   &x->parameters))
		return DIAMETER_USER_UNKNOWN;
	result = command->serve(x);
	x->awaited = inquiry_commit(&x->inquiry);
	inquiry_end(&x->inquiry);
	return result;
}

static enum outcome
outcome_of(enum diameter_result result)
{
	switch (result) {
	case DIAMETER_SUCCESS:
	case DIAMETER_FIRST_REGISTRATION:
	case DIAMETER_LATER_REGISTRATION:
	case DIAMETER_NOT_REGISTERED:
		return OUTCOME_OK;
	case DIAMETER_USER_UNKNOWN:
		return OUTCOME_UNKNOWN;
	case DIAMETER_UNABLE_TO_COMPLY:
		return OUTCOME_FAILURE;
	default:
		return (result & DIAMETER_EXPERIMENTAL) != 0 ? OUTCOME_DENIED : OUTCOME_REJECTED;
	}
}

static const struct application *
find_application(uint32_t id)
{
	for (size_t i = 0; i < ARRAY_LENGTH(applications); i++) {
		if (applications[i].id == id)
			return &applications[i];
	}
	return NULL;
}

static const struct command *
find_command(const struct application *application, uint32_t code)
{
	for (const struct command *each = application->commands; each->name != NULL; each++) {
		if (each->code == code)
			return each;
	}
	return NULL;
}

void
exchange_serve(struct exchange *x, enum diameter_result decoded)
{
	const struct application *application = find_application(x->header.application);
	const struct command *command = NULL;
	enum diameter_result result = decoded;

	x->peer = x->link->peer;
	x->admission = OUTCOME_OK;
	if (application == NULL)
		result = DIAMETER_APPLICATION_UNSUPPORTED;
	else if ((command = find_command(application, x->header.command)) == NULL)
		result = DIAMETER_COMMAND_UNSUPPORTED;
	else if (decoded == DIAMETER_SUCCESS)
		result = serve(x, application, command);
	service_account(x->peer, command != NULL ? command->name : "unknown",
			x->admission != OUTCOME_OK ? x->admission : outcome_of(result));
	exchange_answer(x, result);
}
