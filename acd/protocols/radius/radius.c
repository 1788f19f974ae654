/* RADIUS. It has no answer for "not now", so a request that cannot be served gets none. */
#include <fnmatch.h>
#include <stdlib.h>

#include "acd/auth/packet.h"
#include "acd/core/inquiry.h"
#include "acd/core/protocol.h"
#include "acd/core/reply_cache.h"
#include "common/containers/hash.h"
#include "common/memory.h"

struct radius_state {
	struct radius_md5 *md5; /* NULL if OpenSSL has none */
	struct reply_cache replies;
};

struct exchange {
	struct service *service;
	struct peer_state *peer;
	struct buffer secret; /* the peer's */
	struct buffer sender; /* its address */
	struct radius_packet packet;
	struct identity identity;

	struct buffer granted; /* the attributes of an Access-Accept */
	ticket awaited;
};

static struct radius_state *
state_of(const struct service *service)
{
	return service->protocol_states[PROTOCOL_RADIUS];
}

static bool
find_subscriber(struct exchange *x, struct inquiry *inquiry)
{
	static const struct tia41_set nothing;

	return inquiry_begin(inquiry, x->service, party_of_peer(x->peer), &x->identity, &nothing);
}

static enum outcome
conclude(struct exchange *x, struct inquiry *inquiry, bool accepts)
{
	enum outcome outcome = accepts ? OUTCOME_OK : OUTCOME_DENIED;

	x->awaited = inquiry_commit(inquiry);
	inquiry_note_access(inquiry, ACCESS_PACKET_DATA, outcome);
	inquiry_end(inquiry);
	return outcome;
}

static bool
is_from_1xbts(const struct exchange *x)
{
	return x->peer->config->radius.a12 == A12_1XBTS;
}

/* 1xBTS takes a Callback-Id only if it begins with a 0, which it removes. */
static void
grant_imsi(struct exchange *x, const struct identity *identity)
{
	struct spelling id = identity->imsi.digits == 0 && identity->has_min
				     ? min_format(identity->min)
				     : imsi_format(identity->imsi);
	uint8_t space[1 + sizeof(id.text)];
	struct buffer value = buffer_writing(space, sizeof(space));

	if (id.text[0] == '\0')
		return;
	if (is_from_1xbts(x))
		buffer_put_u8(&value, '0');
	buffer_put(&value, id.text, strlen(id.text));
	radius_put(&x->granted, RADIUS_CALLBACK_ID, value);
}

static enum outcome
serve_chap(struct exchange *x, enum packet_use use)
{
	struct packet_request request = { &x->packet, x->identity.nai, use, x->sender };
	struct inquiry inquiry;

	if (!find_subscriber(x, &inquiry)) {
		chap_verify(state_of(x->service)->md5, &x->packet, x->secret); /* to take as long */
		return OUTCOME_UNKNOWN;
	}
	bool accepts = decide_chap(&inquiry.decision, state_of(x->service)->md5, &request);

	if (accepts && use == USE_ACCESS)
		grant_imsi(x, &inquiry.copy.subscriber.identity);
	return conclude(x, &inquiry, accepts);
}

static enum outcome
serve_access(struct exchange *x)
{
	return serve_chap(x, USE_ACCESS);
}

static enum outcome
serve_service(struct exchange *x)
{
	return serve_chap(x, USE_SERVICE);
}

static enum outcome
refuse_peer(const struct exchange *x, const char *role)
{
	events_note(x->service, RULE_PEER_REFUSED, x->peer, &x->identity,
		    "it is not marked as a %s", role);
	return OUTCOME_REJECTED;
}

static enum outcome
serve_mn_ha(struct exchange *x)
{
	struct packet_request request = { &x->packet, x->identity.nai, USE_SERVICE, x->sender };
	uint8_t space[RADIUS_MAX_VALUE];
	struct buffer hidden = buffer_writing(space, sizeof(space));
	struct inquiry inquiry;

	if (!x->peer->config->radius.is_home_agent)
		return refuse_peer(x, "home_agent");
	if (!find_subscriber(x, &inquiry))
		return OUTCOME_UNKNOWN;
	bool accepts = decide_mn_ha(&inquiry.decision, state_of(x->service)->md5, &request);

	if (accepts) {
		radius_hide(state_of(x->service)->md5, &x->packet, x->secret,
			    (uint16_t)random_u32(&x->service->random),
			    password_octets(&inquiry.copy.subscriber.packet.mn_ha_key), &hidden);
		radius_put_3gpp2(&x->granted, RADIUS_MN_HA_SPI, x->packet.mn_ha_spi);
		radius_put_3gpp2(&x->granted, RADIUS_MN_HA_KEY, hidden);
	}
	return conclude(x, &inquiry, accepts);
}

static bool
is_listed(const struct patterns *list, const char *name)
{
	for (size_t i = 0; i < list->count; i++) {
		if (fnmatch(list->items[i], name, FNM_CASEFOLD) == 0)
			return true;
	}
	return false;
}

/* The deny list comes first, then the device's own entry, then the allow list. */
static enum outcome
serve_femtocell(struct exchange *x)
{
	const struct femtocell_lists *lists = &x->service->config->femtocells;
	const char *name = x->identity.nai;
	bool is_denied = is_listed(&lists->deny, name);
	bool is_allowed = name[0] != '\0' && is_listed(&lists->allow, name);
	struct inquiry inquiry;

	if (!x->peer->config->radius.is_security_gateway)
		return refuse_peer(x, "security_gateway");
	if (!is_denied &&
	    subscribers_lookup(&x->service->subscribers, &x->identity, NAME_NAI) != 0 &&
	    find_subscriber(x, &inquiry))
		return conclude(x, &inquiry, decide_femtocell(&inquiry.decision, is_allowed));
	if (!is_denied && is_allowed)
		return OUTCOME_OK;
	events_note(x->service, RULE_FEMTOCELL_REFUSED, x->peer, &x->identity, "%s",
		    is_denied ? "it is on the deny list"
			      : "it has no entry, and is not on the allow list");
	return OUTCOME_DENIED;
}

static enum outcome
serve_status(struct exchange *x UNUSED)
{
	return OUTCOME_OK;
}

struct use {
	const char *name;
	enum outcome (*serve)(struct exchange *x);
};

/* 1xBTS does not mark its A12 requests, and its PDSN sends none of its own. */
static struct use
use_of(const struct exchange *x)
{
	const struct radius_packet *packet = &x->packet;

	if (packet->code == RADIUS_STATUS_SERVER)
		return (struct use){ "Status-Server", serve_status };
	if (radius_number(packet->service_type) == RADIUS_AUTHORIZE_ONLY)
		return (struct use){ "femtocell", serve_femtocell };
	if (packet->mn_ha_spi.length > 0)
		return (struct use){ "MN-HA", serve_mn_ha };
	if (radius_number(packet->access_authentication) == 1 || is_from_1xbts(x))
		return (struct use){ "A12", serve_access };
	return (struct use){ "CHAP", serve_service };
}

static void
encode_reply(const struct exchange *x, bool accepts, struct buffer *out)
{
	struct buffer attributes = x->packet.attributes;

	radius_begin(out, accepts ? RADIUS_ACCESS_ACCEPT : RADIUS_ACCESS_REJECT, x->packet.id,
		     &x->packet.authenticator);
	buffer_append(out, x->granted);
	for (struct radius_attribute attribute; radius_get(&attributes, &attribute);) {
		if (attribute.type == RADIUS_PROXY_STATE)
			radius_put(out, RADIUS_PROXY_STATE, attribute.value);
	}
	radius_sign(state_of(x->service)->md5, out, x->secret);
}

static void
answer(struct link *link, struct exchange *x, uint64_t key)
{
	struct use use = use_of(x);
	enum outcome outcome = service_admit(link, link->peer, true);
	uint8_t granted[2 * RADIUS_MAX_VALUE], space[RADIUS_MAX_PACKET];
	struct buffer reply = buffer_writing(space, sizeof(space));

	if (outcome == OUTCOME_OK) {
		x->granted = buffer_writing(granted, sizeof(granted));
		x->identity = identity_of_nai(x->packet.user_name);
		outcome = use.serve(x);
		encode_reply(x, outcome == OUTCOME_OK, &reply);
	}
	service_account(link->peer, use.name, reply.failed ? OUTCOME_FAILURE : outcome);
	if (!buffer_has_more(&reply))
		return;
	reply_cache_add(&state_of(x->service)->replies, key, key, x->service->now_us, x->awaited,
			reply);
	link_send_when_durable(link, x->awaited, reply, (struct buffer){ 0 });
}

/* NULL if the packet is a request, and is the peer's. RFC 5997 exempts no Status-Server. */
static const char *
cause_to_drop(struct exchange *x, struct buffer message)
{
	const struct radius_packet *packet = &x->packet;

	if (!peer_is_entitled(x->service, x->peer, RIGHT_RADIUS, "RADIUS"))
		return "the peer is not allowed radius";
	if (state_of(x->service)->md5 == NULL)
		return "OpenSSL has no MD5";
	if (!radius_decode(message, &x->packet))
		return "it is malformed";
	if (packet->code != RADIUS_ACCESS_REQUEST && packet->code != RADIUS_STATUS_SERVER)
		return "it is no Access-Request or Status-Server";
	if (packet->message_authenticator.length > 0)
		return radius_verify_request(state_of(x->service)->md5, packet, x->secret)
			       ? NULL
			       : "its Message-Authenticator was made with another secret";
	return x->peer->config->radius.requires_authenticator ||
			       packet->code == RADIUS_STATUS_SERVER
		       ? "it has no Message-Authenticator"
		       : NULL;
}

static void
receive(struct link *link, struct buffer message)
{
	struct service *service = link->service;
	const struct peer *peer = link->peer->config;
	struct exchange x = { .service = service,
			      .peer = link->peer,
			      .secret = peer->radius.secret,
			      .sender = address_octets(&link->address) };
	const char *cause = cause_to_drop(&x, message);

	if (cause != NULL) {
		service->dropped_datagrams++;
		LOG(LEVEL_WARNING, "radius_dropped", "peer", peer->name, "cause", cause);
		return;
	}
	/* A failed commit undoes what earlier answers were about, so they are not found again. */
	uint64_t key = hash_octets(x.packet.whole.data, x.packet.whole.length) ^
		       hash_number(store_failures(service->store) << 32 | link->peer->id);
	const struct cached_reply *earlier = reply_cache_find(&state_of(service)->replies, key);

	if (earlier == NULL)
		answer(link, &x, key);
	else if (service_admit(link, link->peer, false) == OUTCOME_OK)
		link_send_when_durable(link, earlier->awaited,
				       buffer_reading(earlier->octets, earlier->length),
				       (struct buffer){ 0 });
}

static void
look_ahead(struct service *service, const struct buffer *messages, size_t count)
{
	struct identity identities[MESSAGES_PER_READ];
	struct buffer records[MESSAGES_PER_READ];

	for (size_t i = 0; i < count; i++) {
		struct radius_packet packet;

		radius_decode(messages[i], &packet);
		identities[i] = identity_of_nai(packet.user_name);
	}
	subscribers_prefetch(&service->subscribers, identities, count, records);
}

static bool
is_harmless(uint8_t type)
{
	static const uint8_t user_password = 2, eap_message = 79;

	return type != user_password && type != RADIUS_CHAP_PASSWORD && type != eap_message &&
	       type != RADIUS_MESSAGE_AUTHENTICATOR;
}

/* Whatever was made with a secret is blanked, since guesses could be tested against it. */
static bool
redact(struct buffer message, struct redacted *out)
{
	struct radius_packet packet;

	if (!radius_decode(redacted_keep(out, "radius", message), &packet))
		return false;
	out->length = packet.whole.length;
	out->identity = identity_of_nai(packet.user_name);
	out->has_transaction = true;
	out->transaction = packet.id;
	out->is_answer = packet.code == RADIUS_ACCESS_ACCEPT || packet.code == RADIUS_ACCESS_REJECT;
	for (struct radius_attribute attribute; radius_get(&packet.attributes, &attribute);) {
		if (!is_harmless(attribute.type))
			redacted_blank(out, attribute.value);
	}
	redacted_blank(out, packet.mn_ha_key);
	if (packet.code != RADIUS_ACCESS_REQUEST)
		memset(&out->octets[RADIUS_AUTHENTICATOR_OFFSET], 0, sizeof(packet.authenticator));
	return true;
}

static void *
start(struct service *service UNUSED)
{
	struct radius_state *state = NEW(struct radius_state);

	state->md5 = radius_md5_new();
	return state;
}

static void
tick(struct service *service)
{
	reply_cache_expire(&state_of(service)->replies, service->now_us);
}

static void
stop(struct service *service)
{
	struct radius_state *state = state_of(service);

	reply_cache_clear(&state->replies);
	radius_md5_free(state->md5);
	free(state);
}

const struct protocol_handler radius_handler = {
	.start = start,
	.tick = tick,
	.stop = stop,
	.receive = receive,
	.look_ahead = look_ahead,
	.redact = redact,
};
