#include "tools/acsim/lte/s6a.h"

#include <poll.h>
#include <stdio.h>

#include "common/clock.h"
#include "tools/acsim/tcp_transport.h"

#define GREETING_TIMEOUT_MS 10000

#define NO_STATE_MAINTAINED 1
#define RAT_EUTRAN 1004
#define ULR_FROM_MME 0x02
#define ULR_INITIAL_ATTACH 0x20

size_t
s6a_frame_length(struct buffer in)
{
	size_t length = buffer_get_u32(&in) & 0xFFFFFF;

	return in.failed ? 0 : length > DIAMETER_HEADER_LENGTH ? length : DIAMETER_HEADER_LENGTH;
}

bool
s6a_decode(struct buffer frame, struct s6a_message *message)
{
	bool is_framed = diameter_get_header(&frame, &message->header) == DIAMETER_SUCCESS;

	return diameter_decode_set(frame, &message->avps) == DIAMETER_SUCCESS && is_framed;
}

bool
s6a_await(struct stream *stream, int milliseconds, struct buffer *frame)
{
	uint64_t end = clock_microseconds() + (uint64_t)milliseconds * 1000;
	size_t length;

	while ((length = s6a_frame_length(stream->input)) == 0 || length > stream->input.length) {
		if (stream_read(stream))
			continue;
		uint64_t now = clock_microseconds();

		if (stream->is_broken || now >= end)
			return false;
		poll(&(struct pollfd){ stream->fd, POLLIN, 0 }, 1, (int)((end - now) / 1000) + 1);
	}
	*frame = buffer_take(&stream->input, length);
	return true;
}

static void
put_origin(struct buffer *out, const struct s6a_client *client)
{
	diameter_put_text(out, AVP_ORIGIN_HOST, client->host);
	diameter_put_text(out, AVP_ORIGIN_REALM, S6A_OWN_REALM);
}

static void
put_cer(struct buffer *out, const struct s6a_client *client)
{
	static const uint8_t loopback[] = { 0, 1, 127, 0, 0, 1 };

	diameter_open_message(out, &(struct diameter_header){ .flags = DIAMETER_REQUEST,
							      .command = DIAMETER_CAPABILITIES });
	put_origin(out, client);
	diameter_put(out, AVP_HOST_IP_ADDRESS, loopback, sizeof(loopback));
	diameter_put_number(out, AVP_VENDOR_ID, 0);
	diameter_put_text(out, AVP_PRODUCT_NAME, "acsim");
	diameter_put_application(out, DIAMETER_S6A);
	diameter_close_message(out);
}

bool
s6a_greet(struct s6a_client *client, const char *name, struct stream *stream,
	  struct problem *problem)
{
	uint8_t space[S6A_MAX_MESSAGE];
	struct buffer out = buffer_writing(space, sizeof(space)), frame;
	struct s6a_message answer;

	snprintf(client->host, sizeof(client->host), "%s." S6A_OWN_REALM, name);
	put_cer(&out, client);
	tcp_send(stream, out);
	if (!s6a_await(stream, GREETING_TIMEOUT_MS, &frame) || !s6a_decode(frame, &answer))
		return FAIL(
			problem,
			"the CER of %s got no answer; is that a diameter listener, and does it match a peer?",
			name);
	enum diameter_result result = diameter_result_of(&answer.avps);
	struct buffer realm = diameter_data(&answer.avps, AVP_ORIGIN_REALM);

	if (result != DIAMETER_SUCCESS)
		return FAIL(problem, "the CER of %s was refused with %u; is its peer allowed s6a?",
			    name, (unsigned)(uint16_t)result);
	if (realm.length == 0 || realm.length >= sizeof(client->server_realm))
		return FAIL(problem, "the server has no realm that can be used");
	client->server_realm[realm.length] = '\0';
	buffer_get(&realm, client->server_realm, realm.length);
	return true;
}

static void
open_request(struct buffer *out, const struct s6a_client *client, enum diameter_command command,
	     uint32_t id, struct imsi imsi)
{
	char session[sizeof(client->host) + 16];
	char *end = stpcpy(stpcpy(session, client->host), ";1;");

	/* In ten digits. snprintf() would be a good part of the load's work. */
	for (uint32_t i = 10, rest = id; i-- > 0; rest /= 10)
		end[i] = (char)('0' + rest % 10);
	diameter_open_message(
		out, &(struct diameter_header){ .flags = DIAMETER_REQUEST | DIAMETER_PROXIABLE,
						.command = command,
						.application = DIAMETER_S6A,
						.hop_by_hop = id,
						.end_to_end = id });
	diameter_put(out, AVP_SESSION_ID, session, (size_t)(end - session) + 10);
	diameter_put_application(out, DIAMETER_S6A);
	diameter_put_number(out, AVP_AUTH_SESSION_STATE, NO_STATE_MAINTAINED);
	put_origin(out, client);
	diameter_put_text(out, AVP_DESTINATION_REALM, client->server_realm);
	diameter_put_text(out, AVP_USER_NAME, imsi_format(imsi).text);
	diameter_put(out, AVP_VISITED_PLMN, &client->plmn, sizeof(client->plmn));
}

void
s6a_put_air(struct buffer *out, const struct s6a_client *client, uint32_t id, struct imsi imsi,
	    uint32_t vectors, const struct resynchronisation *stale)
{
	open_request(out, client, DIAMETER_AUTHENTICATION_INFO, id, imsi);
	size_t group = diameter_open_group(out, AVP_EUTRAN_REQUEST);

	diameter_put_number(out, AVP_VECTOR_COUNT, vectors);
	if (stale != NULL)
		diameter_put(out, AVP_RESYNCHRONISATION, stale, sizeof(*stale));
	diameter_close_group(out, group);
	diameter_close_message(out);
}

void
s6a_put_ulr(struct buffer *out, const struct s6a_client *client, uint32_t id, struct imsi imsi)
{
	open_request(out, client, DIAMETER_UPDATE_LOCATION, id, imsi);
	diameter_put_number(out, AVP_RAT_TYPE, RAT_EUTRAN);
	diameter_put_number(out, AVP_ULR_FLAGS, ULR_FROM_MME | ULR_INITIAL_ATTACH);
	diameter_close_message(out);
}

void
s6a_put_answer(struct buffer *out, const struct s6a_client *client,
	       const struct s6a_message *request, enum diameter_result result)
{
	struct buffer session = diameter_data(&request->avps, AVP_SESSION_ID);
	struct diameter_header header = request->header;

	header.flags = (uint8_t)((header.flags & DIAMETER_PROXIABLE) |
				 (result / 1000 == 3 ? DIAMETER_ERROR : 0));
	diameter_open_message(out, &header);
	if (session.length > 0) {
		diameter_put(out, AVP_SESSION_ID, session.data, session.length);
		diameter_put_number(out, AVP_AUTH_SESSION_STATE, NO_STATE_MAINTAINED);
	}
	diameter_put_result(out, result, NULL);
	put_origin(out, client);
	diameter_close_message(out);
}

static bool
get_exactly(const struct diameter_set *set, enum diameter_name name, void *out, size_t length)
{
	struct buffer data = diameter_data(set, name);

	buffer_get(&data, out, length);
	return !data.failed && data.length == 0;
}

bool
s6a_get_vector(struct buffer *info, struct eutran_vector *vector)
{
	struct aka_response *expected = &vector->aka.expected;
	struct diameter_avp avp;
	struct diameter_set set;

	do {
		if (!diameter_get_avp(info, &avp))
			return false;
	} while (avp.name != AVP_EUTRAN_VECTOR);
	diameter_decode_set(avp.data, &set);
	size_t length = diameter_data(&set, AVP_XRES).length;

	*vector = (struct eutran_vector){ .aka.expected.res_length = (uint8_t)length };
	return length > 0 && length <= sizeof(expected->res) &&
	       get_exactly(&set, AVP_XRES, expected->res, length) &&
	       get_exactly(&set, AVP_RAND, &vector->aka.rand, sizeof(vector->aka.rand)) &&
	       get_exactly(&set, AVP_AUTN, &vector->aka.autn, sizeof(vector->aka.autn)) &&
	       get_exactly(&set, AVP_KASME, &vector->kasme, sizeof(vector->kasme));
}

bool
autn_has_separation_bit(const struct aka_autn *autn)
{
	return (load_be(autn->octets + AKA_SQN_LENGTH, 2) & AKA_SEPARATION_BIT) != 0;
}
