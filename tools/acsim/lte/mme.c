#include "tools/acsim/lte/mme.h"

#include <inttypes.h>

#include "common/memory.h"
#include "common/printable.h"
#include "common/traces/describe.h"
#include "common/traces/pcap.h"
#include "tools/acsim/tcp_transport.h"

#define ANSWER_TIMEOUT_MS 10000
#define CANCELLATION_TIMEOUT_MS 3000

#define SUBSCRIPTION_WITHDRAWN 2 /* a Cancellation-Type */

/* Enough of a value to tell it from another. */
static uint32_t
start_of(const uint8_t *octets)
{
	return (uint32_t)load_be(octets, 4);
}

/* The data of a group's first member of that name. */
static struct buffer
member_of(struct buffer group, enum diameter_name name)
{
	struct diameter_set set;

	diameter_decode_set(group, &set);
	return diameter_data(&set, name);
}

static void
describe_apns(struct description *description, struct buffer profile)
{
	for (struct diameter_avp avp; diameter_get_avp(&profile, &avp);) {
		if (avp.name != AVP_APN_CONFIGURATION)
			continue;
		struct buffer name = member_of(avp.data, AVP_SERVICE_SELECTION);
		char safe[128];

		printable_copy(safe, sizeof(safe), (const char *)name.data, name.length);
		description_add(description, "APN=%s", safe);
	}
}

/* What a trace would say, and then what the story is about. The keys are a simulation's own. */
static struct description
describe(const struct mme *mme, struct buffer frame)
{
	struct description description = describe_diameter(frame);
	struct eutran_vector vector;
	struct s6a_message message;

	s6a_decode(frame, &message);
	const struct diameter_set *avps = &message.avps;
	struct buffer info = diameter_data(avps, AVP_AUTHENTICATION_INFO);

	if (diameter_has(avps, AVP_VISITED_PLMN))
		description_add(&description, "PLMN=%s", plmn_format(mme->client.plmn).text);
	if (member_of(diameter_data(avps, AVP_EUTRAN_REQUEST), AVP_RESYNCHRONISATION).length > 0)
		description_add(&description, "%s", "with RAND and AUTS");
	if (s6a_get_vector(&info, &vector))
		description_add(&description, "XRES=%08" PRIX32 "... KASME=%08" PRIX32 "...",
				start_of(vector.aka.expected.res), start_of(vector.kasme.octets));
	if (diameter_has(avps, AVP_CANCELLATION_TYPE))
		description_add(&description, "type=%s",
				diameter_number(avps, AVP_CANCELLATION_TYPE) ==
						SUBSCRIPTION_WITHDRAWN
					? "withdrawn"
					: "moved");
	describe_apns(&description,
		      member_of(diameter_data(avps, AVP_SUBSCRIPTION_DATA), AVP_APN_PROFILE));
	return description;
}

/* Draws and captures a message. */
static void
on_wire(struct mme *mme, enum ladder_arrow arrow, struct buffer frame)
{
	struct world *world = mme->station.world;

	if (world->capture != NULL)
		pcap_add(world->capture, "diameter", arrow == AC_TO_VLR, frame);
	if (world->ladder.out != NULL) {
		struct description description = describe(mme, frame);

		world_focus(&mme->station, NULL);
		ladder_arrow(&world->ladder, arrow, description.title, description.details, false);
	}
}

static void
send_message(struct mme *mme, struct buffer frame)
{
	on_wire(mme, VLR_TO_AC, frame);
	tcp_send(mme->stream, frame);
}

/* NULL for a stranger. */
static struct mme_visitor *
find_visitor(struct mme *mme, const char *digits, size_t length)
{
	for (size_t i = 0; i < mme->visitor_count; i++) {
		struct spelling imsi = imsi_format(mme->visitors[i].imsi);

		if (strlen(imsi.text) == length && memcmp(imsi.text, digits, length) == 0)
			return &mme->visitors[i];
	}
	return NULL;
}

static struct mme_visitor *
visitor_of(struct mme *mme, struct imsi imsi)
{
	struct spelling digits = imsi_format(imsi);

	return find_visitor(mme, digits.text, strlen(digits.text));
}

static enum diameter_result
cancel_location(struct mme *mme, const struct diameter_set *request)
{
	struct buffer user = diameter_data(request, AVP_USER_NAME);
	struct mme_visitor *visitor = find_visitor(mme, (const char *)user.data, user.length);

	if (visitor == NULL)
		return DIAMETER_USER_UNKNOWN;
	visitor->standing =
		diameter_number(request, AVP_CANCELLATION_TYPE) == SUBSCRIPTION_WITHDRAWN
			? MME_WITHDRAWN
			: MME_MOVED;
	return DIAMETER_SUCCESS;
}

/* Takes one message, and answers it if it is a request. False if none comes. */
static bool
receive(struct mme *mme, int milliseconds, struct s6a_message *message)
{
	uint8_t space[S6A_MAX_MESSAGE];
	struct buffer out = buffer_writing(space, sizeof(space)), frame;

	if (!s6a_await(mme->stream, milliseconds, &frame) || !s6a_decode(frame, message))
		return false;
	on_wire(mme, AC_TO_VLR, frame);
	if ((message->header.flags & DIAMETER_REQUEST) == 0)
		return true;
	s6a_put_answer(&out, &mme->client, message,
		       message->header.command == DIAMETER_CANCEL_LOCATION
			       ? cancel_location(mme, &message->avps)
		       : message->header.application == DIAMETER_BASE
			       ? DIAMETER_SUCCESS
			       : DIAMETER_COMMAND_UNSUPPORTED);
	send_message(mme, out);
	return true;
}

void
mme_serve(struct mme *mme)
{
	for (struct s6a_message message; receive(mme, 0, &message);)
		continue;
}

enum mme_standing
mme_await_cancellation(struct mme *mme, struct imsi imsi)
{
	const struct mme_visitor *visitor = visitor_of(mme, imsi);
	struct s6a_message message;

	if (visitor == NULL)
		return MME_STRANGER;
	while (visitor->standing == MME_ATTACHED && receive(mme, CANCELLATION_TIMEOUT_MS, &message))
		continue;
	return visitor->standing;
}

static uint32_t
next_id(struct mme *mme)
{
	return ++mme->station.world->last_transaction;
}

/* Sends the request that has the latest id. True if it succeeds. */
static bool
ask(struct mme *mme, struct buffer request, struct s6a_message *answer, struct lte_verdict *verdict)
{
	send_message(mme, request);
	do {
		if (!receive(mme, ANSWER_TIMEOUT_MS, answer))
			return false;
	} while ((answer->header.flags & DIAMETER_REQUEST) != 0 ||
		 answer->header.hop_by_hop != mme->station.world->last_transaction);
	verdict->refused = diameter_result_of(&answer->avps) != DIAMETER_SUCCESS;
	return !verdict->refused;
}

static bool
fetch_vector(struct mme *mme, struct imsi imsi, const struct resynchronisation *stale,
	     struct eutran_vector *vector, struct lte_verdict *verdict)
{
	uint8_t space[S6A_MAX_MESSAGE];
	struct buffer request = buffer_writing(space, sizeof(space));
	struct s6a_message answer;

	s6a_put_air(&request, &mme->client, next_id(mme), imsi, 1, stale);
	if (!ask(mme, request, &answer, verdict))
		return false;
	struct buffer info = diameter_data(&answer.avps, AVP_AUTHENTICATION_INFO);

	return s6a_get_vector(&info, vector);
}

static bool
update_location(struct mme *mme, struct imsi imsi, struct lte_verdict *verdict)
{
	uint8_t space[S6A_MAX_MESSAGE];
	struct buffer request = buffer_writing(space, sizeof(space));
	struct mme_visitor *visitor = visitor_of(mme, imsi);
	struct s6a_message answer;

	s6a_put_ulr(&request, &mme->client, next_id(mme), imsi);
	if (!ask(mme, request, &answer, verdict))
		return false;
	if (visitor == NULL && mme->visitor_count < MME_MAX_VISITORS)
		visitor = &mme->visitors[mme->visitor_count++];
	if (visitor != NULL)
		*visitor = (struct mme_visitor){ imsi, MME_ATTACHED };
	return visitor != NULL;
}

static struct network_key
derive_kasme(const struct aka_vector *vector, struct plmn plmn)
{
	struct network_key kasme = { 0 };

	network_key_for_lte(vector, plmn, &kasme);
	return kasme;
}

/* On the air, each side would prove its KASME by a MAC. Here the two are compared. */
static void
agree_on_keys(struct vlr *station, const struct network_key *networks, struct network_key cards,
	      struct lte_verdict *verdict)
{
	if (!on_air(station, VLR_TO_HANDSET, "Security Mode Command",
		    "under KASME=%08" PRIX32 "...", start_of(networks->octets)))
		return;
	verdict->network_refused = memcmp(networks, &cards, sizeof(cards)) != 0;
	verdict->has_keys =
		on_air(station, HANDSET_TO_VLR,
		       verdict->network_refused ? "Security Mode Reject" : "Security Mode Complete",
		       "it has KASME=%08" PRIX32 "...", start_of(cards.octets)) &&
		!verdict->network_refused;
}

static void
refuse_network(struct vlr *station, const char *cause, struct lte_verdict *verdict)
{
	on_air(station, HANDSET_TO_VLR, "Authentication Failure", "%s", cause);
	verdict->network_refused = true;
}

/* True if the card finds the vector stale, and has said so in `stale`. */
static bool
challenge(struct vlr *station, struct plmn plmn, struct card *card, struct aka *aka,
	  const struct eutran_vector *vector, struct resynchronisation *stale,
	  struct lte_verdict *verdict)
{
	const struct aka_response *expected = &vector->aka.expected;
	struct aka_vector own = { .rand = vector->aka.rand, .autn = vector->aka.autn };

	if (!on_air(station, VLR_TO_HANDSET, "Authentication Request",
		    "RAND=%08" PRIX32 "... AUTN=%08" PRIX32 "... AMF=%04X",
		    start_of(own.rand.octets), start_of(own.autn.octets),
		    (unsigned)load_be(own.autn.octets + AKA_SQN_LENGTH, 2)))
		return false;
	if (!autn_has_separation_bit(&own.autn)) {
		refuse_network(station, "the separation bit is clear", verdict);
		return false;
	}
	enum auth_error error = aka_card_answer(&card->memory, aka, &own.rand, &own.autn,
						&own.expected, &stale->auts);

	stale->rand = own.rand;
	if (error == AUTH_STALE_SQN)
		return on_air(station, HANDSET_TO_VLR, "Authentication Failure",
			      "SQN is stale: AUTS=%08" PRIX32 "...", start_of(stale->auts.octets));
	if (error != AUTH_OK) {
		refuse_network(station, "the MAC is wrong", verdict);
		return false;
	}
	if (!on_air(station, HANDSET_TO_VLR, "Authentication Response", "RES=%08" PRIX32 "...",
		    start_of(own.expected.res)))
		return false;
	verdict->refused = own.expected.res_length != expected->res_length ||
			   memcmp(own.expected.res, expected->res, expected->res_length) != 0;
	if (!verdict->refused)
		agree_on_keys(station, &vector->kasme, derive_kasme(&own, plmn), verdict);
	return false;
}

struct lte_verdict
mme_attach(struct mme *mme, struct card *card, struct aka *aka)
{
	struct vlr *station = &mme->station;
	struct lte_verdict verdict = { 0 };
	struct resynchronisation stale;
	struct eutran_vector vector;

	world_focus(station, card->name);
	mme_serve(mme);
	if (!on_air(station, HANDSET_TO_VLR, "Attach Request", "IMSI=%s",
		    imsi_format(card->imsi).text))
		return verdict;
	if (fetch_vector(mme, card->imsi, NULL, &vector, &verdict) &&
	    challenge(station, mme->client.plmn, card, aka, &vector, &stale, &verdict) &&
	    fetch_vector(mme, card->imsi, &stale, &vector, &verdict)) {
		verdict.resynchronised = true;
		if (challenge(station, mme->client.plmn, card, aka, &vector, &stale, &verdict))
			verdict.refused = true;
	}
	if (verdict.has_keys && update_location(mme, card->imsi, &verdict))
		verdict.served = on_air(station, VLR_TO_HANDSET, "Attach Accept", "%s", "");
	else if (verdict.refused)
		on_air(station, VLR_TO_HANDSET, "Attach Reject", "%s", "");
	return verdict;
}

struct lte_verdict
vlr_pose_as_mme(struct vlr *vlr, struct plmn plmn, struct card *card, struct aka *aka)
{
	struct lte_verdict verdict = { 0 };
	struct tia41_set request = { 0 };
	struct resynchronisation stale;
	struct eutran_vector vector;
	struct answer answer;

	world_focus(vlr, card->name);
	TIA41_PUT(&request, imsi, card->imsi);
	TIA41_PUT(&request, mscid, vlr->mscid);
	TIA41_PUT(&request, vector_count, 1);
	if (!world_invoke(vlr, TIA41_AKAREQ, &request, &answer) ||
	    !tia41_get_vector(&answer.set.vector_list, &vector.aka))
		return (struct lte_verdict){ .refused = answer.has_come };
	vector.kasme = derive_kasme(&vector.aka, plmn);
	if (challenge(vlr, plmn, card, aka, &vector, &stale, &verdict))
		verdict.network_refused = true;
	verdict.served = verdict.has_keys;
	return verdict;
}
