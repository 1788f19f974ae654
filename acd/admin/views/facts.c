#include "acd/admin/views/facts.h"

#include <assert.h>

#include "acd/auth/cave/ssd.h"
#include "acd/auth/sqn.h"
#include "acd/core/peers/party.h"
#include "common/clock.h"
#include "common/printable.h"

/* For a text that outlives the facts. A million subscribers have 40 million, so these are inlined.
 */
static ALWAYS_INLINE void
add(struct facts *facts, const char *name, enum fact_kind kind, const void *text, size_t length)
{
	assert(facts->count < MAX_FACTS);
	facts->all[facts->count++] = (struct fact){ name, kind, (uint32_t)length, text };
}

static void
add_copy(struct facts *facts, const char *name, enum fact_kind kind, const char *text)
{
	buffer_put(&facts->texts, text, strlen(text));
	struct buffer copy = buffer_take(&facts->texts, facts->texts.length);

	add(facts, name, kind, copy.data, copy.length);
}

/* NULL and "" are no value. */
static ALWAYS_INLINE void
add_text(struct facts *facts, const char *name, const char *text)
{
	if (text != NULL && text[0] != '\0')
		add_copy(facts, name, FACT_TEXT, text);
	else
		add(facts, name, FACT_NONE, "", 0);
}

/* For a text that a peer chose. */
static void
add_foreign_text(struct facts *facts, const char *name, const char *text)
{
	char safe[4 * NODE_NAME_MAX + 1];

	printable_copy(safe, sizeof(safe), text, strlen(text));
	add_text(facts, name, safe);
}

static ALWAYS_INLINE void
add_number(struct facts *facts, const char *name, uint64_t number)
{
	if (number < 10)
		add(facts, name, FACT_NUMBER, &"0123456789"[number], 1);
	else
		add_copy(facts, name, FACT_NUMBER, spelling_of_number(number, 10, 1).text);
}

static ALWAYS_INLINE void
add_flag(struct facts *facts, const char *name, bool flag)
{
	add(facts, name, FACT_FLAG, flag ? "yes" : "no", flag ? 3 : 2);
}

static ALWAYS_INLINE void
add_time(struct facts *facts, const char *name, uint32_t seconds)
{
	add_text(facts, name, seconds != 0 ? time_format(seconds).text : NULL);
}

/* Words are put one by one, and then added together. */
static void
put_word(struct facts *facts, const char *word)
{
	if (facts->texts.length > 0)
		buffer_put_u8(&facts->texts, ' ');
	buffer_put(&facts->texts, word, strlen(word));
}

static ALWAYS_INLINE void
add_words(struct facts *facts, const char *name)
{
	struct buffer words = buffer_take(&facts->texts, facts->texts.length);

	add(facts, name, FACT_WORDS, words.data, words.length);
}

static uint64_t
count_recent(const struct service *service, const struct tally *tally,
	     const struct threshold *threshold)
{
	uint64_t count = 0;

	for (size_t i = 0; i < MAX_TALLY; i++)
		count += tally->times[i] != 0 && service->now - tally->times[i] < threshold->window;
	return count;
}

/* No value unless it is behind a gateway. */
static void
add_vlr(struct facts *facts, const char *name, const struct service *service, peer_id id)
{
	add_foreign_text(facts, name, party_address(service, id).text);
}

static void
add_node_name(struct facts *facts, const char *name, const struct service *service,
	      node_number number)
{
	struct serving_node node;

	if (!serving_nodes_get(&service->serving_nodes, number, &node))
		add_text(facts, name, NULL);
	else
		add_foreign_text(facts, name,
				 node.name[0] != '\0' ? node.name
						      : service_peer_name(service, node.peer));
}

static ALWAYS_INLINE void
add_node(struct facts *facts, const char *name, const struct service *service, node_number number)
{
	if (number != 0)
		add_node_name(facts, name, service, number);
	else
		add_text(facts, name, NULL);
}

static void
add_names(struct facts *facts, const struct subscriber *subscriber)
{
	const struct identity *identity = &subscriber->identity;
	const struct hardware *hardware = &subscriber->hardware;
	const char *bar_reason = subscriber->bar == BAR_AS_CLONE ? "clone" : "operator";

	add_text(facts, "min", identity->has_min ? min_format(identity->min).text : NULL);
	add_text(facts, "imsi",
		 identity->imsi.digits != 0 ? imsi_format(identity->imsi).text : NULL);
	add_text(facts, "nai", identity->nai);
	add_text(facts, "esn", hardware->has_esn ? esn_format(hardware->esn).text : NULL);
	add_text(facts, "meid", hardware->has_meid ? meid_format(hardware->meid).text : NULL);
	add_text(facts, "mdn",
		 subscriber->mdn.text[0] != '\0' ? mdn_format(&subscriber->mdn).text : NULL);
	add_text(facts, "state", subscriber->bar == BAR_NONE ? "active" : "barred");
	add_text(facts, "bar_reason", subscriber->bar != BAR_NONE ? bar_reason : NULL);
}

static void
add_cave(struct facts *facts, const struct service *service, const struct subscriber *subscriber)
{
	const struct cave_state *cave = &subscriber->cave;
	const struct otasp_state *otasp = &subscriber->otasp;
	const struct policy *policy = &service->config->policy;
	enum update_cause cause = ssd_update_cause(subscriber, policy, service->now);
	const char *ssd = ssd_is_trusted(cave)   ? "current"
			  : ssd_is_suspect(cave) ? "suspect"
						 : "zero";
	bool is_open = otasp->open_until > service->now && otasp->stage != OTASP_COMMITTED;

	add_number(facts, "count", cave->count.value);
	add_flag(facts, "has_a_key", cave->has_key);
	add_text(facts, "ssd_state", cave->has_key ? ssd : NULL);
	add_time(facts, "ssd_set_at", cave->ssd_set_at);
	add_flag(facts, "ssd_update_due", cause != UPDATE_NOT_DUE);
	add_flag(facts, "ssd_update_pending", cave->update_stage != UPDATE_IDLE);
	add_text(facts, "ssd_update_reason",
		 cause != UPDATE_NOT_DUE ? update_cause_text(cause) : NULL);
	add_text(facts, "ssd_shared_with", service_party_name(service, cave->ssd_holder));
	add_vlr(facts, "ssd_shared_with_vlr", service, cave->ssd_holder);
	add_time(facts, "otasp_open_until", is_open ? otasp->open_until : 0);
	add_number(facts, "strikes", count_recent(service, &cave->strikes, &policy->strike));
	add_number(facts, "forks", count_recent(service, &cave->forks, &policy->clone));
}

static void
add_aka(struct facts *facts, const struct subscriber *subscriber)
{
	bool has_k = subscriber_has_k(subscriber);

	add_text(facts, "aka_algorithm", aka_algorithm_name(subscriber->aka.credentials.algorithm));
	add_text(facts, "amf", has_k ? spelling_of_number(subscriber->aka.amf, 16, 4).text : NULL);
	add_text(facts, "sqn",
		 has_k ? spelling_of_number(aka_sqn(sqn_last(subscriber), 0), 16, 12).text : NULL);
}

static void
add_packet_data(struct facts *facts, const struct subscriber *subscriber)
{
	const struct packet_state *packet = &subscriber->packet;

	add_text(facts, "service_nai", subscriber->identity.service_nai);
	add_flag(facts, "has_chap_secret", packet->chap_secret.length > 0);
	add_flag(facts, "has_service_secret", packet->service_secret.length > 0);
	add_flag(facts, "has_mn_ha_key", packet->mn_ha_key.length > 0);
	if (packet->mn_ha_spi != 0)
		add_number(facts, "mn_ha_spi", packet->mn_ha_spi);
	else
		add_text(facts, "mn_ha_spi", NULL);
	add_flag(facts, "femtocell", packet->is_femtocell);
}

static void
add_schemes(struct facts *facts, const struct subscriber *subscriber)
{
	for (enum scheme scheme = SCHEME_NONE + 1; scheme < SCHEME_END; scheme++) {
		if (subscriber_has_scheme(subscriber, scheme))
			put_word(facts, scheme_name(scheme));
	}
	add_words(facts, "schemes");
	add_text(facts, "require_scheme", scheme_name(subscriber->required_scheme));
}

static void
add_whereabouts(struct facts *facts, const struct service *service,
		const struct subscriber *subscriber)
{
	const struct registration *registration = &subscriber->registration;

	for (size_t i = 0; i < subscriber->confined_count && i < MAX_CONFINED_MSCS; i++)
		put_word(facts, mscid_format((struct mscid){ subscriber->confined_to[i] }).text);
	add_words(facts, "mscids");
	add_flag(facts, "bind_hardware", subscriber->bound_to_hardware);
	add_text(facts, "serving_peer", service_party_name(service, registration->peer));
	add_vlr(facts, "serving_vlr", service, registration->peer);
	add_text(facts, "serving_mscid",
		 registration->peer != 0 ? mscid_format(registration->mscid).text : NULL);
	add_node(facts, "gsup_msc", service, registration->nodes[DOMAIN_CS]);
	add_node(facts, "gsup_sgsn", service, registration->nodes[DOMAIN_PS]);
	add_time(facts, "last_proven_at", subscriber->activity.proven_at);
}

static void
add_details(struct facts *facts, const struct working_copy *copy)
{
	struct details details = details_decode(copy->parts.details);

	add_text(facts, "iccid", details.iccid);
	add_text(facts, "note", details.note);
	add_text(facts, "bar_note", details.bar_note);
	add_text(facts, "profile", details.profile);
	add_text(facts, "ip_address", details.ip_address);
}

static void
add_domains(struct facts *facts, const struct service *service, const struct subscriber *subscriber)
{
	const uint32_t *nodes = subscriber->registration.nodes;

	if (subscriber_is_barred_from(subscriber, DOMAIN_CS))
		put_word(facts, "cs");
	if (subscriber_is_barred_from(subscriber, DOMAIN_PS))
		put_word(facts, "ps");
	add_words(facts, "barred_domains");
	add_node(facts, "mme", service, nodes[DOMAIN_MME]);
	add_node(facts, "s6d_sgsn", service, nodes[DOMAIN_S6D]);
	add_node(facts, "aaa_server", service, nodes[DOMAIN_AAA]);
	add_node(facts, "scscf", service, nodes[DOMAIN_IMS]);
}

void
facts_gather(struct facts *facts, const struct service *service, const struct working_copy *copy)
{
	const struct subscriber *subscriber = &copy->subscriber;

	facts->count = 0;
	facts->texts = buffer_writing(facts->space, sizeof(facts->space));
	add_names(facts, subscriber);
	add_cave(facts, service, subscriber);
	add_aka(facts, subscriber);
	add_packet_data(facts, subscriber);
	add_schemes(facts, subscriber);
	add_whereabouts(facts, service, subscriber);
	add_details(facts, copy);
	add_domains(facts, service, subscriber);
}
