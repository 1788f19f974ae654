/* Subscribers as JSON: everything but their secrets. */
#include <inttypes.h>

#include "acd/admin/commands/commands.h"
#include "acd/auth/cave/ssd.h"
#include "acd/auth/sqn.h"
#include "common/clock.h"

#define ROWS_PER_SLICE 32

#define SET(object, key, value) json_object_set_new((object), (key), (value))

static json_t *
text_if(bool condition, const char *text)
{
	return json_printable(condition ? text : NULL);
}

json_t *
json_time(uint32_t seconds)
{
	return text_if(seconds != 0, time_format(seconds).text);
}

void
json_add_identity(json_t *object, const struct identity *identity)
{
	SET(object, "min", text_if(identity->has_min, min_format(identity->min).text));
	SET(object, "imsi", json_printable(imsi_format(identity->imsi).text));
	SET(object, "nai", json_printable(identity->nai));
}

static json_t *
json_recent(const struct service *service, const struct tally *tally,
	    const struct threshold *threshold)
{
	json_int_t count = 0;

	for (size_t i = 0; i < MAX_TALLY; i++)
		count += tally->times[i] != 0 && service->now - tally->times[i] < threshold->window;
	return json_integer(count);
}

/* Null unless it is behind a gateway. */
static json_t *
json_vlr(const struct service *service, peer_id id)
{
	struct serving_node node;

	serving_nodes_find_relayed(&service->serving_nodes, id, &node);
	return json_printable(node.address);
}

static void
add_cave(json_t *object, const struct service *service, const struct subscriber *subscriber)
{
	const struct cave_state *cave = &subscriber->cave;
	enum update_cause cause =
		ssd_update_cause(subscriber, &service->config->policy, service->now);
	const char *ssd = ssd_is_trusted(cave)   ? "current"
			  : ssd_is_suspect(cave) ? "suspect"
						 : "zero";

	SET(object, "count", json_integer(cave->count.value));
	SET(object, "has_a_key", json_boolean(cave->has_key));
	SET(object, "ssd_state", text_if(cave->has_key, ssd));
	SET(object, "ssd_set_at", json_time(cave->ssd_set_at));
	SET(object, "ssd_update_due", json_boolean(cause != UPDATE_NOT_DUE));
	SET(object, "ssd_update_pending", json_boolean(cave->update_stage != UPDATE_IDLE));
	SET(object, "ssd_update_reason",
	    text_if(cause != UPDATE_NOT_DUE, update_cause_text(cause)));
	SET(object, "ssd_shared_with",
	    json_printable(service_party_name(service, cave->ssd_holder)));
	SET(object, "ssd_shared_with_vlr", json_vlr(service, cave->ssd_holder));
	SET(object, "otasp_open_until",
	    json_time(subscriber->otasp.open_until > service->now &&
				      subscriber->otasp.stage != OTASP_COMMITTED
			      ? subscriber->otasp.open_until
			      : 0));
	SET(object, "strikes",
	    json_recent(service, &cave->strikes, &service->config->policy.strike));
	SET(object, "forks", json_recent(service, &cave->forks, &service->config->policy.clone));
}

static void
add_aka(json_t *object, const struct subscriber *subscriber)
{
	bool has_k = subscriber_has_k(subscriber);
	char amf[8], sqn[20];

	snprintf(amf, sizeof(amf), "%04X", subscriber->aka.amf);
	snprintf(sqn, sizeof(sqn), "%012" PRIX64, aka_sqn(sqn_last(subscriber), 0));
	SET(object, "aka_algorithm",
	    json_printable(aka_algorithm_name(subscriber->aka.credentials.algorithm)));
	SET(object, "amf", text_if(has_k, amf));
	SET(object, "sqn", text_if(has_k, sqn));
}

static void
add_packet_data(json_t *object, const struct subscriber *subscriber)
{
	const struct packet_state *packet = &subscriber->packet;

	SET(object, "service_nai", json_printable(subscriber->identity.service_nai));
	SET(object, "has_chap_secret", json_boolean(packet->chap_secret.length > 0));
	SET(object, "has_service_secret", json_boolean(packet->service_secret.length > 0));
	SET(object, "has_mn_ha_key", json_boolean(packet->mn_ha_key.length > 0));
	SET(object, "mn_ha_spi",
	    packet->mn_ha_spi != 0 ? json_integer(packet->mn_ha_spi) : json_null());
	SET(object, "femtocell", json_boolean(packet->is_femtocell));
}

static void
add_schemes(json_t *object, const struct subscriber *subscriber)
{
	json_t *names = json_array();

	for (enum scheme scheme = SCHEME_NONE + 1; scheme < SCHEME_END; scheme++) {
		if (subscriber_has_scheme(subscriber, scheme))
			json_array_append_new(names, json_string(scheme_name(scheme)));
	}
	SET(object, "schemes", names);
	SET(object, "require_scheme", json_printable(scheme_name(subscriber->required_scheme)));
}

static json_t *
json_node(const struct service *service, node_number number)
{
	struct serving_node node;

	if (!serving_nodes_get(&service->serving_nodes, number, &node))
		return json_null();
	return json_printable(node.name[0] != '\0' ? node.name
						   : service_peer_name(service, node.peer));
}

static void
add_whereabouts(json_t *object, const struct service *service, const struct subscriber *subscriber)
{
	const struct registration *registration = &subscriber->registration;
	json_t *mscids = json_array();

	for (size_t i = 0; i < subscriber->confined_count; i++)
		json_array_append_new(
			mscids,
			json_string(
				mscid_format((struct mscid){ subscriber->confined_to[i] }).text));
	SET(object, "mscids", mscids);
	SET(object, "bind_hardware", json_boolean(subscriber->bound_to_hardware));
	SET(object, "serving_peer",
	    json_printable(service_party_name(service, registration->peer)));
	SET(object, "serving_vlr", json_vlr(service, registration->peer));
	SET(object, "serving_mscid",
	    text_if(registration->peer != 0, mscid_format(registration->mscid).text));
	SET(object, "gsup_msc", json_node(service, registration->nodes[DOMAIN_CS]));
	SET(object, "gsup_sgsn", json_node(service, registration->nodes[DOMAIN_PS]));
	SET(object, "last_proven_at", json_time(subscriber->activity.proven_at));
}

json_t *
json_subscriber(const struct service *service, const struct subscriber *subscriber)
{
	const struct hardware *hardware = &subscriber->hardware;
	json_t *object = json_object();

	json_add_identity(object, &subscriber->identity);
	SET(object, "esn", text_if(hardware->has_esn, esn_format(hardware->esn).text));
	SET(object, "meid", text_if(hardware->has_meid, meid_format(hardware->meid).text));
	SET(object, "mdn", json_printable(mdn_format(&subscriber->mdn).text));
	SET(object, "state", json_string(subscriber->bar == BAR_NONE ? "active" : "barred"));
	SET(object, "bar_reason",
	    text_if(subscriber->bar != BAR_NONE,
		    subscriber->bar == BAR_AS_CLONE ? "clone" : "operator"));
	add_cave(object, service, subscriber);
	add_aka(object, subscriber);
	add_packet_data(object, subscriber);
	add_schemes(object, subscriber);
	add_whereabouts(object, service, subscriber);
	return object;
}

static enum step
show(struct call *call, struct working_copy *copy)
{
	json_object_update_new(call->result, json_subscriber(call->service, &copy->subscriber));
	return STEP_DONE;
}

enum step
command_show(struct call *call)
{
	return with_subscriber(call, show);
}

enum step
command_list(struct call *call)
{
	row_id end = store_end(call->service->store, TABLE_SUBSCRIBERS);
	struct working_copy copy;

	for (size_t i = 0; i < ROWS_PER_SLICE && ++call->cursor < end; i++) {
		if (service_load(call->service, (row_id)call->cursor, &copy))
			call_emit(call, json_subscriber(call->service, &copy.subscriber));
	}
	working_copy_wipe(&copy);
	return call->cursor < end ? STEP_AGAIN : STEP_DONE;
}
