#include "libauth/wire/radius.h"

#define VENDOR_3GPP2 5535
#define ATTRIBUTE_HEADER_LENGTH 2
#define VENDOR_ID_LENGTH 4
#define HARDWARE_VALUE 2
#define ESN_LENGTH 4
#define MEID_LENGTH 7

#define KNOWN(type, member, least, most)                                        \
	{                                                                       \
		(type), (least), (most), offsetof(struct radius_packet, member) \
	}

static const struct known {
	uint8_t type, least, most;
	size_t offset;
} standard[] = {
	KNOWN(RADIUS_USER_NAME, user_name, 1, RADIUS_MAX_VALUE),
	KNOWN(RADIUS_CHAP_PASSWORD, chap_password, 1 + RADIUS_DIGEST_LENGTH, 1 + RADIUS_DIGEST_LENGTH),
	KNOWN(RADIUS_SERVICE_TYPE, service_type, 4, 4),
	KNOWN(RADIUS_CALLBACK_ID, callback_id, 1, RADIUS_MAX_VALUE),
	KNOWN(RADIUS_CHAP_CHALLENGE, chap_challenge, 1, RADIUS_MAX_VALUE),
	KNOWN(RADIUS_MESSAGE_AUTHENTICATOR, message_authenticator, RADIUS_DIGEST_LENGTH,
	      RADIUS_DIGEST_LENGTH),
	{ 0 },
}, of_3gpp2[] = {
	KNOWN(RADIUS_MN_HA_SPI, mn_ha_spi, 4, 4),
	KNOWN(RADIUS_MN_HA_KEY, mn_ha_key, 1, RADIUS_MAX_VALUE),
	KNOWN(RADIUS_ACCESS_AUTHENTICATION, access_authentication, 4, 4),
	KNOWN(RADIUS_HARDWARE_ID, hardware_id, 1, RADIUS_MAX_VALUE),
	{ 0 },
};

bool
radius_get(struct buffer *from, struct radius_attribute *attribute)
{
	if (!buffer_has_more(from))
		return false;
	attribute->type = buffer_get_u8(from);
	size_t length = buffer_get_u8(from);

	from->failed |= length < ATTRIBUTE_HEADER_LENGTH;
	attribute->value = buffer_take(from, length - ATTRIBUTE_HEADER_LENGTH);
	return !from->failed;
}

static bool
keep(struct radius_packet *packet, const struct known *known, struct radius_attribute attribute)
{
	while (known->type != 0 && known->type != attribute.type)
		known++;
	if (known->type == 0)
		return true;
	struct buffer *member = (struct buffer *)((char *)packet + known->offset);
	bool is_first = member->length == 0;

	*member = attribute.value;
	return is_first && member->length >= known->least && member->length <= known->most;
}

/* Other vendors' attributes may have any form. */
static bool
keep_vendors(struct radius_packet *packet, struct buffer value)
{
	if (buffer_get_u32(&value) != VENDOR_3GPP2)
		return true;
	for (struct radius_attribute attribute; radius_get(&value, &attribute);)
		value.failed |= !keep(packet, of_3gpp2, attribute);
	return !value.failed;
}

bool
radius_decode(struct buffer datagram, struct radius_packet *packet)
{
	struct buffer in = datagram;

	*packet = (struct radius_packet){ 0 };
	packet->code = buffer_get_u8(&in);
	packet->id = buffer_get_u8(&in);
	size_t length = buffer_get_u16(&in);

	buffer_get(&in, &packet->authenticator, sizeof(packet->authenticator));
	if (length < RADIUS_HEADER_LENGTH || length > RADIUS_MAX_PACKET)
		return false;
	packet->whole = buffer_take(&datagram, length);
	in = packet->attributes = buffer_take(&in, length - RADIUS_HEADER_LENGTH);
	for (struct radius_attribute attribute; radius_get(&in, &attribute);) {
		if (attribute.type == RADIUS_VENDOR_SPECIFIC)
			in.failed |= !keep_vendors(packet, attribute.value);
		else
			in.failed |= !keep(packet, standard, attribute);
	}
	return !in.failed;
}

struct buffer
radius_hardware_value(struct buffer hardware_id)
{
	/* No list of sub-attributes that holds an ESN or MEID has either length. */
	if (hardware_id.length == ESN_LENGTH || hardware_id.length == MEID_LENGTH)
		return hardware_id;
	for (struct radius_attribute part; radius_get(&hardware_id, &part);) {
		if (part.type == HARDWARE_VALUE)
			return part.value;
	}
	return (struct buffer){ 0 };
}

static void
put_header(struct buffer *out, unsigned type, size_t value_length)
{
	out->failed |= value_length > RADIUS_MAX_VALUE;
	buffer_put_u8(out, (uint8_t)type);
	buffer_put_u8(out, (uint8_t)(ATTRIBUTE_HEADER_LENGTH + value_length));
}

void
radius_put(struct buffer *out, enum radius_type type, struct buffer value)
{
	put_header(out, type, value.length);
	buffer_append(out, value);
}

void
radius_put_3gpp2(struct buffer *out, enum radius_3gpp2_type type, struct buffer value)
{
	put_header(out, RADIUS_VENDOR_SPECIFIC,
		   VENDOR_ID_LENGTH + ATTRIBUTE_HEADER_LENGTH + value.length);
	buffer_put_uint(out, VENDOR_ID_LENGTH, VENDOR_3GPP2);
	put_header(out, type, value.length);
	buffer_append(out, value);
}

void
radius_begin(struct buffer *out, enum radius_code code, uint8_t id,
	     const struct radius_authenticator *authenticator)
{
	static const uint8_t blank[RADIUS_DIGEST_LENGTH];

	buffer_put_u8(out, (uint8_t)code);
	buffer_put_u8(out, id);
	buffer_put_uint(out, 2, 0);
	buffer_put(out, authenticator, sizeof(*authenticator));
	radius_put(out, RADIUS_MESSAGE_AUTHENTICATOR, buffer_reading(blank, sizeof(blank)));
}

const char *
radius_code_name(uint8_t code)
{
	switch (code) {
	case RADIUS_ACCESS_REQUEST:
		return "Access-Request";
	case RADIUS_ACCESS_ACCEPT:
		return "Access-Accept";
	case RADIUS_ACCESS_REJECT:
		return "Access-Reject";
	case RADIUS_STATUS_SERVER:
		return "Status-Server";
	default:
		return "unknown";
	}
}
