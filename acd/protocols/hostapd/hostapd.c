/* hostapd's vector gateway: a line of text in each datagram. hostapd does the EAP. */
#include "acd/core/inquiry.h"
#include "acd/core/protocol.h"
#include "libauth/crypto/secret.h"

#define MAX_REQUEST 256
#define MAX_REPLY 512
#define MAX_WORDS 4
#define MAX_TRIPLETS 3

struct request {
	const char *words[MAX_WORDS]; /* the command, the IMSI, then its arguments; "" if absent */
	struct identity identity;
	struct tia41_set resync;
	size_t count;
};

static void
put_text(struct buffer *out, const char *text)
{
	buffer_put(out, text, strlen(text));
}

static void
put_hex(struct buffer *out, char separator, const uint8_t *octets, size_t length)
{
	char text[2 * AKA_KEY_LENGTH + 1];

	hex_format(octets, length, text);
	buffer_put_u8(out, (uint8_t)separator);
	put_text(out, text);
	SECRET_WIPE(text);
}

static void
put_quintet(struct buffer *out, const struct aka_vector *vector)
{
	const struct aka_response *expected = &vector->expected;

	put_hex(out, ' ', vector->rand.octets, sizeof(vector->rand));
	put_hex(out, ' ', vector->autn.octets, sizeof(vector->autn));
	put_hex(out, ' ', expected->ik, sizeof(expected->ik));
	put_hex(out, ' ', expected->ck, sizeof(expected->ck));
	put_hex(out, ' ', expected->res, expected->res_length);
}

static void
put_triplet(struct buffer *out, const struct aka_vector *vector)
{
	struct gsm_response gsm = aka_to_gsm(&vector->expected);

	put_hex(out, ' ', gsm.kc, sizeof(gsm.kc));
	put_hex(out, ':', gsm.sres, sizeof(gsm.sres));
	put_hex(out, ':', vector->rand.octets, sizeof(vector->rand));
	SECRET_WIPE(gsm);
}

static bool
parse_quintet_request(struct request *request)
{
	request->count = 1;
	return true;
}

static bool
parse_triplet_request(struct request *request)
{
	const char *text = request->words[2];
	uint64_t count;

	if (!number_parse(text, strlen(text), 10, &count) || count == 0 || count > MAX_TRIPLETS)
		count = MAX_TRIPLETS;
	request->count = (size_t)count;
	return true;
}

static bool
parse_auts(struct request *request)
{
	struct tia41_set *resync = &request->resync;

	resync->has.auts = true;
	return hex_parse(request->words[2], resync->auts.octets, sizeof(resync->auts)) == AUTH_OK &&
	       hex_parse(request->words[3], resync->aka_rand.octets, sizeof(resync->aka_rand)) ==
		       AUTH_OK;
}

static const struct command {
	const char *name, *answer; /* AUTS has no answer: hostapd asks for a vector next */
	bool (*parse)(struct request *request);
	void (*put)(struct buffer *out, const struct aka_vector *vector);
} commands[] = {
	{ "AKA-REQ-AUTH", "AKA-RESP-AUTH ", parse_quintet_request, put_quintet },
	{ "SIM-REQ-AUTH", "SIM-RESP-AUTH ", parse_triplet_request, put_triplet },
	{ "AKA-AUTS", NULL, parse_auts, NULL },
};

static enum outcome
serve(struct link *link, const struct command *command, struct request *request, struct buffer *out,
      ticket *awaited)
{
	enum outcome admitted = service_admit(link, link->peer, true);
	struct inquiry inquiry;
	struct aka_batch batch;

	if (admitted != OUTCOME_OK)
		return admitted;
	if (!peer_is_entitled(link->service, link->peer, RIGHT_AKA, command->name) ||
	    imsi_parse(request->words[1], &request->identity.imsi) != AUTH_OK ||
	    !command->parse(request))
		return OUTCOME_REJECTED;
	if (!inquiry_begin(&inquiry, link->service, party_of_peer(link->peer), &request->identity,
			   &request->resync))
		return OUTCOME_UNKNOWN;
	batch.count = request->count;
	/* hostapd does not say whether it will run EAP-AKA', which needs the bit. */
	bool clears = link->listener != NULL && link->listener->clears_separation_bit;
	bool granted = inquiry_vectors(&inquiry, NODE_HOSTAPD, "",
				       clears ? AMF_CLEARED : AMF_AS_STORED, &batch) == AKA_GRANTED;

	for (size_t i = 0; granted && i < batch.count; i++)
		command->put(out, &batch.vectors[i]);
	*awaited = inquiry_commit(&inquiry);
	inquiry_end(&inquiry);
	aka_batch_wipe(&batch);
	return granted ? OUTCOME_OK : OUTCOME_DENIED;
}

static void
answer(struct link *link, const struct command *command, struct request *request)
{
	char spaces[2][MAX_REPLY];
	struct buffer reply = buffer_writing(spaces[0], sizeof(spaces[0]));
	struct buffer failure = buffer_writing(spaces[1], sizeof(spaces[1]));
	ticket awaited = 0;

	put_text(&reply, command->answer != NULL ? command->answer : "");
	put_text(&reply, request->words[1]);
	buffer_append(&failure, reply);
	put_text(&failure, " FAILURE");

	enum outcome outcome = serve(link, command, request, &reply, &awaited);

	service_account(link->peer, command->name, outcome);
	if (command->answer != NULL)
		link_send_when_durable(link, awaited, outcome == OUTCOME_OK ? reply : failure,
				       failure);
	SECRET_WIPE(spaces[0]);
}

static void
receive(struct link *link, struct buffer message)
{
	char line[MAX_REQUEST] = "", *rest = NULL;
	struct request request = { 0 };

	if (message.length < sizeof(line))
		buffer_get(&message, line, message.length);
	for (size_t i = 0; i < MAX_WORDS; i++) {
		const char *word = strtok_r(i == 0 ? line : NULL, " \r\n", &rest);

		request.words[i] = word != NULL ? word : "";
	}
	for (size_t i = 0; i < ARRAY_LENGTH(commands); i++) {
		if (strcmp(request.words[0], commands[i].name) == 0) {
			answer(link, &commands[i], &request);
			return;
		}
	}
	service_account(link->peer, "unknown", OUTCOME_REJECTED);
}

/* Only the command and the IMSI are kept. */
static bool
redact(struct buffer message, struct redacted *out)
{
	char command[16] = "", imsi[IMSI_MAX_DIGITS + 1] = "", line[64];

	snprintf(line, sizeof(line), "%.*s", (int)message.length, (const char *)message.data);
	sscanf(line, "%15[A-Z-] %15[0-9]", command, imsi);
	if (imsi_parse(imsi, &out->identity.imsi) != AUTH_OK)
		out->identity.imsi = (struct imsi){ 0 };
	snprintf(line, sizeof(line), "%s %s", command, imsi);
	redacted_keep(out, "text", buffer_reading(line, strlen(line)));
	SECRET_WIPE(line);
	return true;
}

const struct protocol_handler hostapd_handler = { .receive = receive, .redact = redact };
