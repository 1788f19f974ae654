/* RADIUS packets (RFC 2865), with the 3GPP2 attributes of packet data. Nothing here allocates. */
#ifndef LIBAUTH_WIRE_RADIUS_H
#define LIBAUTH_WIRE_RADIUS_H

#include "libauth/buffer.h"

#define RADIUS_HEADER_LENGTH 20
#define RADIUS_MAX_PACKET 4096
#define RADIUS_MAX_VALUE 253
#define RADIUS_DIGEST_LENGTH 16
#define RADIUS_AUTHENTICATOR_OFFSET 4

enum radius_code {
	RADIUS_ACCESS_REQUEST = 1,
	RADIUS_ACCESS_ACCEPT = 2,
	RADIUS_ACCESS_REJECT = 3,
	RADIUS_STATUS_SERVER = 12,
};

enum radius_type {
	RADIUS_USER_NAME = 1,
	RADIUS_CHAP_PASSWORD = 3,
	RADIUS_NAS_IP_ADDRESS = 4,
	RADIUS_SERVICE_TYPE = 6,
	RADIUS_CALLBACK_ID = 20,
	RADIUS_VENDOR_SPECIFIC = 26,
	RADIUS_CALLING_STATION_ID = 31,
	RADIUS_NAS_IDENTIFIER = 32,
	RADIUS_PROXY_STATE = 33,
	RADIUS_CHAP_CHALLENGE = 60,
	RADIUS_MESSAGE_AUTHENTICATOR = 80,
	RADIUS_NAS_IPV6_ADDRESS = 95,
};

enum radius_3gpp2_type {
	RADIUS_MN_HA_SPI = 57,
	RADIUS_MN_HA_KEY = 58,
	RADIUS_ACCESS_AUTHENTICATION = 60,
	RADIUS_HARDWARE_ID = 61,
};

#define RADIUS_AUTHORIZE_ONLY 17 /* a Service-Type */

struct radius_authenticator {
	uint8_t octets[RADIUS_DIGEST_LENGTH];
};

/* Its buffers are views of the datagram. An attribute that is absent has an empty one. */
struct radius_packet {
	uint8_t code, id;
	struct radius_authenticator authenticator;
	struct buffer whole, attributes;

	struct buffer user_name, chap_password, service_type, callback_id, chap_challenge;
	struct buffer message_authenticator;
	struct buffer mn_ha_spi, mn_ha_key, access_authentication, hardware_id;
};

struct radius_attribute {
	uint8_t type;
	struct buffer value;
};

/* False if a length is wrong, or one of the attributes above comes twice. Padding is ignored. */
bool radius_decode(struct buffer datagram, struct radius_packet *packet);

/* Consumes an attribute. False at the end, or if it is malformed, which makes `from` fail. */
bool radius_get(struct buffer *from, struct radius_attribute *attribute);

/* The value of an attribute of 4 octets; 0 if it is absent. */
static inline uint32_t
radius_number(struct buffer value)
{
	return buffer_get_u32(&value);
}

/*
 * The ESN or MEID of a hardware id, as 4 or 7 octets: a sub-attribute, or else the whole of it, as
 * 1xBTS sends it. Empty if there is none.
 */
struct buffer radius_hardware_value(struct buffer hardware_id);

/*
 * Starts a packet in an empty buffer, with a blank Message-Authenticator as its first attribute.
 * A reply starts with its request's authenticator. radius_sign() completes it.
 */
void radius_begin(struct buffer *out, enum radius_code code, uint8_t id,
		  const struct radius_authenticator *authenticator);
void radius_put(struct buffer *out, enum radius_type type, struct buffer value);
void radius_put_3gpp2(struct buffer *out, enum radius_3gpp2_type type, struct buffer value);

/* "Access-Request" and so on; "unknown" for other codes. */
const char *radius_code_name(uint8_t code);

#endif
