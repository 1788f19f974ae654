#include "acd/records/subscriber_record.h"

#define FIRST_DETAIL_TAG 176
#define FIRST_LAZY_TAG 192
#define IDENTITY_FIELDS 6
#define FIELDS_UP_TO_SSD 19
#define ALGORITHM_TAG 67
#define FIRST_REGISTRATION_TAG 75
#define LAST_REGISTRATION_TAG 78

#define F(kind, member) FIELD(kind, struct subscriber, member)
#define IMPLIES(member, bits) IMPLYING_FIELD(struct subscriber, member, bits)
#define ORDERS(i)                                                                        \
	F(NUMBER, cave.orders[i].open_kinds), F(NUMBER, cave.orders[i].peer),            \
		F(NUMBER, cave.orders[i].mscid), F(NUMBER, cave.orders[i].given_at),     \
		IMPLIES(cave.orders[i].terms.on_silence, SILENCE_SERVES), RETIRED_FIELD, \
		RETIRED_FIELD, IMPLIES(cave.orders[i].terms.on_count, COUNT_ADOPTED),    \
		F(NUMBER, cave.orders[i].terms.count),                                   \
		IMPLIES(cave.orders[i].terms.shows, SHOWS_STRIKE),                       \
		IMPLIES(cave.orders[i].terms.shows, SHOWS_SUSPECT_SSD), RETIRED_FIELD,   \
		RETIRED_FIELD
#define TERMS(i)                                                                          \
	F(NUMBER, cave.orders[i].open_count), F(NUMBER, cave.orders[i].terms.on_silence), \
		F(NUMBER, cave.orders[i].terms.on_count), F(NUMBER, cave.orders[i].terms.shows)

/* A field's place in these tables is its tag: add new ones at the end. */
static const struct field durable_fields[] = {
	F(FLAG, identity.has_min),
	F(NUMBER, identity.min),
	F(NUMBER, identity.imsi.number),
	F(NUMBER, identity.imsi.digits),
	F(TEXT, identity.nai),
	F(TEXT, identity.service_nai),
	F(FLAG, hardware.has_esn),
	F(NUMBER, hardware.esn),
	F(FLAG, hardware.has_meid),
	F(NUMBER, hardware.meid),
	F(TEXT, mdn.text),
	F(FLAG, mdn.international),
	F(NUMBER, bar),
	F(FLAG, bound_to_hardware),
	F(NUMBER, confined_count),
	F(LIST, confined_to),

	F(FLAG, cave.has_key),
	F(OCTETS, cave.a_key),
	F(OCTETS, cave.current.ssd),
	F(NUMBER, cave.ssd_set_at),
	RETIRED_FIELD,
	F(NUMBER, cave.update_cause),
	F(NUMBER, cave.ssd_holder),
	IMPLIES(cave.update_stage, UPDATE_SIGNED),
	F(OCTETS, cave.pending.ssd),
	F(OCTETS, cave.randssd),
	F(NUMBER, cave.pending.signed_randbs),
	F(NUMBER, cave.given_randu),
	F(OCTETS, cave.previous.ssd),
	RETIRED_FIELD,
	F(NUMBER, cave.count),
	F(FLAG, cave.count_unsure),
	F(NUMBER, cave.count_owed_by),
	F(NUMBER, cave.count_ordered_at),
	F(NUMBER, cave.count_update_peer),
	ORDERS(0),
	ORDERS(1),
	F(LIST, cave.strikes),
	F(NUMBER, cave.probation_since),
	IMPLIES(cave.watches, WATCH_FOR_RANDC),
	F(NUMBER, cave.imported_ssd),
	F(NUMBER, cave.imported_count),

	F(NUMBER, aka.credentials.algorithm),
	F(NUMBER, aka.credentials.k_length),
	F(NUMBER, aka.credentials.res_length),
	F(OCTETS, aka.credentials.k),
	F(OCTETS, aka.credentials.opc),
	F(OCTETS, aka.op),
	F(NUMBER, aka.amf),
	F(NUMBER, aka.lease_start),

	F(NUMBER, registration.peer),
	F(NUMBER, registration.mscid),
	F(NUMBER, registration.generation),
	F(LIST, registration.nodes),

	IMPLIES(cave.ssd_state, SSD_RESTORED),
	F(NUMBER, otasp.open_until),
	F(NUMBER, otasp.stage),
	F(NUMBER, otasp.peer),
	F(NUMBER, otasp.via),
	F(NUMBER, otasp.version),
	F(OCTETS, otasp.secret),
	F(OCTETS, otasp.keys.a_key),
	F(FLAG, otasp.keys.has_k),
	F(OCTETS, otasp.keys.k),
	F(OCTETS, otasp.randssd),
	F(NUMBER, otasp.ssd_report),
	F(NUMBER, otasp.challenge_report),
	F(FLAG, otasp.has_ssd),
	F(FLAG, otasp.is_doubted),
	F(FLAG, otasp.has_count),
	F(NUMBER, otasp.count),

	F(COUNTED, packet.chap_secret),
	F(COUNTED, packet.service_secret),
	F(COUNTED, packet.mn_ha_key),
	F(NUMBER, packet.mn_ha_spi),
	F(FLAG, packet.is_femtocell),

	F(NUMBER, schemes),
	F(NUMBER, required_scheme),

	F(NUMBER, cave.ssd_state),
	F(NUMBER, cave.update_stage),
	F(NUMBER, cave.current.signed_randbs),
	F(NUMBER, cave.previous.signed_randbs),
	F(FLAG, cave.current.is_private),
	F(FLAG, cave.previous.is_private),
	F(FLAG, cave.pending.is_private),
	F(NUMBER, cave.recalled_at),
	TERMS(0),
	TERMS(1),
	F(NUMBER, cave.orders_lost_at),
	F(NUMBER, cave.watches),
	F(LIST, cave.silences),
	F(LIST, cave.forks),
	F(NUMBER, cave.confirmed_by),
	F(FLAG, cave.current.was_signed_by_holder),
	F(FLAG, cave.previous.was_signed_by_holder),
	F(FLAG, cave.pending.was_signed_by_holder),
	F(NUMBER, otasp.signed_randbs),

	F(NUMBER, aka.reach.card_seq),
	F(NUMBER, aka.reach.abandoned_seq),
	F(NUMBER, aka.reach.state),
	F(NUMBER, barred_domains),
};

static const struct field detail_fields[] = {
	FIELD(TEXT, struct details, iccid),      FIELD(TEXT, struct details, note),
	FIELD(TEXT, struct details, bar_note),   FIELD(TEXT, struct details, profile),
	FIELD(TEXT, struct details, ip_address),
};

static const struct field lazy_fields[] = {
	F(NUMBER, activity.seq),
	F(NUMBER, activity.proven_at),
	F(LIST, activity.proven_position),
	F(LIST, activity.heard_fingerprints),
	RETIRED_FIELD,
	F(LIST, activity.heard_times),
	RETIRED_FIELD,
	F(LIST, activity.wrong_authrs),
	F(LIST, activity.randc_mismatches),
	F(LIST, activity.resynchronisations),
	F(LIST, activity.chap_failures),
	F(LIST, activity.recent_challenges),
	F(NUMBER, activity.proven_mscid),
	F(NUMBER, activity.verified_peer),
	F(NUMBER, activity.served_peer),
	F(NUMBER, activity.denied_peer),
	F(NUMBER, activity.forgotten_until),
	F(LIST, activity.offers),
	F(NUMBER, activity.guesses),
	F(NUMBER, activity.guesses_since),
	F(NUMBER, activity.challenging_cscf),
	F(NUMBER, activity.last_chap.heard_at),
	F(NUMBER, activity.last_chap.fingerprint),
	F(LIST, activity.last_chap.senders),
};

static const struct record_format durable_format = RECORD_FORMAT(durable_fields, 1);
static const struct record_format detail_format = RECORD_FORMAT(detail_fields, FIRST_DETAIL_TAG);
static const struct record_format lazy_format = RECORD_FORMAT(lazy_fields, FIRST_LAZY_TAG);
static const struct record_format identity_format = { durable_fields, IDENTITY_FIELDS, 1 };

_Static_assert(ARRAY_LENGTH(durable_fields) < FIRST_DETAIL_TAG, "their tags would meet");
_Static_assert(offsetof(struct subscriber, identity) == 0, "identity_format relies on it");

/* Release 7f944cb had one filter, for whichever SSD was the latest. */
static void
place_released_filter(struct cave_state *cave)
{
	if (cave->update_stage != UPDATE_IDLE)
		return;
	cave->current.signed_randbs.bits |= cave->pending.signed_randbs.bits;
	cave->pending.signed_randbs.bits = 0;
}

/* Most records have no such fields, and every request reads one. */
static ALWAYS_INLINE struct buffer
take_up_to(struct buffer *in, uint8_t last_tag)
{
	return buffer_has_more(in) && in->data[0] != 0 ? record_skip_fields(in, last_tag)
						       : (struct buffer){ 0 };
}

static bool
get_fields(struct buffer record, struct subscriber *subscriber, struct record_parts *parts)
{
	struct buffer in = record;
	bool readable = record_get_version(&in);

	record_get_fields(&in, &durable_format, subscriber);
	parts->unknown_durable = take_up_to(&in, FIRST_DETAIL_TAG - 1);
	parts->details = take_up_to(&in, FIRST_DETAIL_TAG + ARRAY_LENGTH(detail_fields) - 1);
	parts->unknown_details = take_up_to(&in, FIRST_LAZY_TAG - 1);
	readable &= buffer_get_u8(&in) == 0;
	parts->durable = buffer_take(&record, record.length - in.length);
	record_get_fields(&in, &lazy_format, subscriber);
	parts->unknown_lazy = take_up_to(&in, UINT8_MAX);
	return readable && !in.failed && in.length == 0;
}

bool
subscriber_record_decode(struct buffer record, struct subscriber *subscriber,
			 struct record_parts *parts)
{
	*subscriber = (struct subscriber){ 0 };
	bool ok = get_fields(record, subscriber, parts);

	place_released_filter(&subscriber->cave);
	return ok;
}

bool
subscriber_record_is_well_formed(struct buffer record)
{
	return get_fields(record, NULL, &(struct record_parts){ 0 });
}

struct identity
subscriber_record_identity(struct buffer record)
{
	struct identity identity = { 0 };

	record_decode(record, &identity_format, &identity);
	return identity;
}

void
subscriber_record_peek(struct buffer record, struct subscriber *subscriber)
{
	static const struct record_format format = { durable_fields, FIELDS_UP_TO_SSD, 1 };

	memset(subscriber, 0, offsetof(struct subscriber, cave.ssd_set_at));
	record_decode(record, &format, subscriber);
}

/* Whether any field from `first` to `last` is not zero. */
static bool
has_tags(struct buffer record, uint8_t first, uint8_t last)
{
	record_get_version(&record);
	record_skip_fields(&record, first - 1);
	return record_skip_fields(&record, last).length > 0;
}

bool
subscriber_record_has_k(struct buffer record)
{
	return has_tags(record, ALGORITHM_TAG, ALGORITHM_TAG);
}

bool
subscriber_record_is_registered(struct buffer record)
{
	return has_tags(record, FIRST_REGISTRATION_TAG, LAST_REGISTRATION_TAG);
}

struct details
details_decode(struct buffer encoded)
{
	struct details details = { 0 };

	record_get_fields(&encoded, &detail_format, &details);
	return details;
}

struct details
subscriber_record_details(struct buffer record)
{
	record_get_version(&record);
	record_skip_fields(&record, FIRST_DETAIL_TAG - 1);
	return details_decode(record);
}

void
details_encode(struct buffer *out, const struct details *details)
{
	record_put_fields(out, &detail_format, details);
}

void
subscriber_record_put_durable(struct buffer *out, const struct subscriber *subscriber,
			      const struct record_parts *old)
{
	buffer_put_u8(out, RECORD_VERSION);
	record_put_fields(out, &durable_format, subscriber);
	buffer_append(out, old->unknown_durable);
	buffer_append(out, old->details);
	buffer_append(out, old->unknown_details);
	buffer_put_u8(out, 0);
}

void
subscriber_record_put_lazy(struct buffer *out, const struct subscriber *subscriber,
			   const struct record_parts *old)
{
	record_put_fields(out, &lazy_format, subscriber);
	buffer_append(out, old->unknown_lazy);
}
