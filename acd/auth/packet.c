#include "acd/auth/packet.h"

#include <strings.h>

#include "acd/auth/admission.h"
#include "common/containers/hash.h"

#define ESN_LENGTH 4
#define MEID_LENGTH 7

/* Enough for a client that tries its second proxy after the usual timeout of 3 s. */
#define COPY_SECONDS 5

static bool
is_name_for(const struct identity *identity, const struct packet_request *request)
{
	bool is_apart = request->use == USE_SERVICE && identity->service_nai[0] != '\0';

	return strcasecmp(request->nai, is_apart ? identity->service_nai : identity->nai) == 0;
}

static struct buffer
secret_for(const struct packet_state *packet, enum packet_use use)
{
	bool is_apart = use == USE_SERVICE && packet->service_secret.length > 0;

	return password_octets(is_apart ? &packet->service_secret : &packet->chap_secret);
}

static bool
proves_secret(struct decision *d, struct radius_md5 *md5, const struct packet_request *request)
{
	const char *use = request->use == USE_ACCESS ? "access" : "service";
	const struct threshold *failures = &d->policy->chap_failure;
	struct buffer secret = secret_for(&d->subscriber->packet, request->use);
	bool is_right = chap_verify(md5, request->packet, secret);

	if (secret.length == 0 || !is_name_for(&d->subscriber->identity, request)) {
		note(d, RULE_NO_CREDENTIAL, "no CHAP secret for %s under this NAI", use);
		return false;
	}
	if (is_right)
		return true;
	note(d, RULE_CHAP_FAILED, "for %s%s", use,
	     request->packet->chap_password.length == 0 ? "; there was no CHAP-Password" : "");
	if (tally_add(d, &d->subscriber->activity.chap_failures, failures))
		note(d, RULE_CHAP_REPEATED, "%u within %u s", failures->limit, failures->window);
	return false;
}

/* Never 0, which marks a free place. */
static uint32_t
fingerprint_of(struct buffer octets)
{
	return (uint32_t)hash_octets(octets.data, octets.length) | 1;
}

static bool
names_origin(uint8_t type)
{
	return type == RADIUS_NAS_IP_ADDRESS || type == RADIUS_NAS_IPV6_ADDRESS ||
	       type == RADIUS_NAS_IDENTIFIER || type == RADIUS_CALLING_STATION_ID;
}

/* Of what is asked, where, and for which terminal. A sum, since a proxy may change the order. */
static uint32_t
exchange_fingerprint(const struct packet_request *request)
{
	struct buffer attributes = request->packet->attributes;
	uint32_t sum = request->use + fingerprint_of(request->packet->hardware_id);

	for (struct radius_attribute attribute; radius_get(&attributes, &attribute);) {
		if (names_origin(attribute.type))
			sum += fingerprint_of(attribute.value);
	}
	return sum;
}

/*
 * Whether this is the last exchange again, by another path. Accepting it grants nothing new: it is
 * for the same terminal at the same NAS. A copy does not make the time for copies longer.
 */
static bool
take_as_copy(struct decision *d, const struct packet_request *request)
{
	struct chap_exchange *last = &d->subscriber->activity.last_chap;
	uint32_t sender = fingerprint_of(request->sender);

	if (last->heard_at > d->now || !happened_within(d, last->heard_at, COPY_SECONDS) ||
	    last->fingerprint != exchange_fingerprint(request))
		return false;
	for (size_t i = 0; i < MAX_CHAP_SENDERS && last->senders[i] != sender; i++) {
		if (last->senders[i] == 0) {
			last->senders[i] = sender;
			return true;
		}
	}
	return false;
}

/* Only a right response is remembered, so nobody without the secret can use a challenge up. */
static bool
challenge_is_fresh(struct decision *d, const struct packet_request *request)
{
	struct activity *activity = &d->subscriber->activity;
	uint32_t *recent = activity->recent_challenges;
	uint32_t fingerprint = fingerprint_of(chap_challenge_of(request->packet));

	if (recent[0] == fingerprint && take_as_copy(d, request))
		return true;
	for (size_t i = 0; i < RECENT_CHALLENGES; i++) {
		if (recent[i] != fingerprint)
			continue;
		note(d, RULE_CHAP_REUSED, "it is one of the last %d", RECENT_CHALLENGES);
		return d->policy->chap_reuse_action == ACTION_ALLOW ||
		       d->policy->mode == MODE_MONITOR;
	}
	memmove(&recent[1], &recent[0], (RECENT_CHALLENGES - 1) * sizeof(recent[0]));
	recent[0] = fingerprint;
	activity->last_chap =
		(struct chap_exchange){ .heard_at = d->now,
					.fingerprint = exchange_fingerprint(request),
					.senders = { fingerprint_of(request->sender) } };
	return true;
}

/* An access network must send the hardware id. Others need not, but one that they send must fit. */
static bool
hardware_id_fits(struct decision *d, const struct packet_request *request)
{
	const struct hardware *known = &d->subscriber->hardware;
	struct buffer value = radius_hardware_value(request->packet->hardware_id);
	size_t length = value.length;
	uint64_t number = buffer_get_uint(&value, length <= MEID_LENGTH ? length : 0);
	bool is_excused = request->use == USE_SERVICE && request->packet->hardware_id.length == 0;

	if (!d->subscriber->bound_to_hardware || is_excused)
		return true;
	if (known->has_meid ? length == MEID_LENGTH && number == known->meid.value
			    : length == ESN_LENGTH && number == known->esn.value)
		return true;
	if (length == ESN_LENGTH)
		note(d, RULE_WRONG_HARDWARE, "ESN %s",
		     esn_format((struct esn){ (uint32_t)number }).text);
	else if (length == MEID_LENGTH)
		note(d, RULE_WRONG_HARDWARE, "MEID %s", meid_format((struct meid){ number }).text);
	else
		note(d, RULE_WRONG_HARDWARE, "the request has no ESN or MEID");
	return false;
}

bool
decide_chap(struct decision *d, struct radius_md5 *md5, const struct packet_request *request)
{
	return proves_secret(d, md5, request) && challenge_is_fresh(d, request) &&
	       hardware_id_fits(d, request) && admission(d) == ADMITTED;
}

/* The foreign agent has had the same response checked, so here it is not a reuse. */
bool
decide_mn_ha(struct decision *d, struct radius_md5 *md5, const struct packet_request *request)
{
	const struct packet_state *state = &d->subscriber->packet;
	uint32_t spi = radius_number(request->packet->mn_ha_spi);

	if (request->packet->chap_password.length > 0 && !proves_secret(d, md5, request))
		return false;
	if (state->mn_ha_key.length > 0 && is_name_for(&d->subscriber->identity, request) &&
	    (state->mn_ha_spi == 0 || state->mn_ha_spi == spi))
		return hardware_id_fits(d, request) && admission(d) == ADMITTED;
	note(d, RULE_NO_CREDENTIAL, "no MN-HA key for SPI %u under this NAI", spi);
	return false;
}

bool
decide_femtocell(struct decision *d, bool is_on_allow_list)
{
	if (d->subscriber->packet.is_femtocell || is_on_allow_list)
		return admission(d) == ADMITTED;
	note(d, RULE_FEMTOCELL_REFUSED, "this subscriber is not a femtocell");
	return false;
}
