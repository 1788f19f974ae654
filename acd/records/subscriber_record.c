#include "acd/records/subscriber_record.h"

#define FIRST_LAZY_TAG 192
#define IDENTITY_FIELDS 6
#define FIELDS_UP_TO_SSD 19

#define F(kind, member) FIELD(kind, struct subscriber, member)
#define ORDER(i)                                                                            \
	F(NUMBER, cave.orders[i].kind), F(NUMBER, cave.orders[i].peer),                     \
		F(NUMBER, cave.orders[i].mscid), F(NUMBER, cave.orders[i].given_at),        \
		F(FLAG, cave.orders[i].proven), F(FLAG, cave.orders[i].contested),          \
		F(FLAG, cave.orders[i].authbs_given), F(FLAG, cave.orders[i].adopts_count), \
		F(NUMBER, cave.orders[i].count), F(FLAG, cave.orders[i].strikes),           \
		F(FLAG, cave.orders[i].suspects), F(FLAG, cave.orders[i].updates_count),    \
		F(FLAG, cave.orders[i].is_for_straggler)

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
	F(OCTETS, cave.ssd),
	F(NUMBER, cave.ssd_set_at),
	F(FLAG, cave.ssd_suspect),
	F(NUMBER, cave.update_cause),
	F(NUMBER, cave.ssd_holder),
	F(FLAG, cave.has_pending),
	F(OCTETS, cave.pending_ssd),
	F(OCTETS, cave.randssd),
	F(NUMBER, cave.signed_randbs),
	F(NUMBER, cave.given_randu),
	F(OCTETS, cave.previous_ssd),
	F(FLAG, cave.previous_was_suspect),
	F(NUMBER, cave.count),
	F(FLAG, cave.count_unsure),
	F(NUMBER, cave.count_owed_by),
	F(NUMBER, cave.count_ordered_at),
	F(NUMBER, cave.count_update_peer),
	ORDER(0),
	ORDER(1),
	F(LIST, cave.strikes),
	F(NUMBER, cave.probation_since),
	F(FLAG, cave.randc_watch),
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

	F(FLAG, cave.is_restored),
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
};

static const struct field lazy_fields[] = {
	F(NUMBER, activity.seq),
	F(NUMBER, activity.proven_at),
	F(LIST, activity.proven_position),
	F(LIST, activity.recent_fingerprints),
	F(LIST, activity.recent_mscids),
	F(LIST, activity.recent_times),
	F(NUMBER, activity.previous_ssd_uses),
	F(LIST, activity.wrong_authrs),
	F(LIST, activity.randc_mismatches),
	F(LIST, activity.resynchronisations),
	F(LIST, activity.chap_failures),
	F(LIST, activity.recent_challenges),
};

static const struct record_format durable_format = RECORD_FORMAT(durable_fields, 1);
static const struct record_format lazy_format = RECORD_FORMAT(lazy_fields, FIRST_LAZY_TAG);
static const struct record_format identity_format = { durable_fields, IDENTITY_FIELDS, 1 };

_Static_assert(offsetof(struct subscriber, identity) == 0, "identity_format relies on it");

bool
subscriber_record_decode(struct buffer record, struct subscriber *subscriber,
			 struct record_parts *parts)
{
	struct buffer in = record;

	*subscriber = (struct subscriber){ 0 };
	bool readable = record_get_version(&in);

	record_get_fields(&in, &durable_format, subscriber);
	parts->unknown_durable = record_skip_fields(&in, FIRST_LAZY_TAG - 1);
	readable &= buffer_get_u8(&in) == 0;
	parts->durable = buffer_take(&record, record.length - in.length);
	record_get_fields(&in, &lazy_format, subscriber);
	parts->unknown_lazy = record_skip_fields(&in, UINT8_MAX);
	return readable && !in.failed && in.length == 0;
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

void
subscriber_record_put_durable(struct buffer *out, const struct subscriber *subscriber,
			      const struct record_parts *old)
{
	record_encode(out, &durable_format, subscriber);
	buffer_append(out, old->unknown_durable);
	buffer_put_u8(out, 0);
}

void
subscriber_record_put_lazy(struct buffer *out, const struct subscriber *subscriber,
			   const struct record_parts *old)
{
	record_put_fields(out, &lazy_format, subscriber);
	buffer_append(out, old->unknown_lazy);
}
