/* Osmocom's GSUP: the messages of authentication and attach. */
#ifndef LIBAUTH_WIRE_GSUP_H
#define LIBAUTH_WIRE_GSUP_H

#include "libauth/buffer.h"
#include "libauth/crypto/aka.h"
#include "libauth/identity/imsi.h"

#define GSUP_MAX_VECTORS 5
#define GSUP_MAX_LENGTH 2048

/* A message's type is its procedure plus its role. */
enum gsup_procedure {
	GSUP_UPDATE_LOCATION = 0x04,
	GSUP_SEND_AUTH_INFO = 0x08,
	GSUP_PURGE_MS = 0x0C,
	GSUP_INSERT_DATA = 0x10,
	GSUP_LOCATION_CANCEL = 0x1C,
	GSUP_MO_FORWARD_SM = 0x24,
	GSUP_MT_FORWARD_SM = 0x28,
	GSUP_READY_FOR_SM = 0x2C,
	GSUP_CHECK_IMEI = 0x30,
};

enum gsup_role {
	GSUP_REQUEST = 0,
	GSUP_ERROR = 1,
	GSUP_RESULT = 2,
	GSUP_REPORT = 3, /* of GSUP_SEND_AUTH_INFO: AuthFailReport, which has no answer */
	GSUP_ROLE_MASK = 3,
};

/* The GMM causes of 3GPP TS 24.008. */
enum gsup_cause {
	GSUP_NO_CAUSE = 0,
	GSUP_IMSI_UNKNOWN = 0x02,
	GSUP_ILLEGAL_MS = 0x03,
	GSUP_GPRS_NOT_ALLOWED = 0x07,
	GSUP_PLMN_NOT_ALLOWED = 0x0B,
	GSUP_NETWORK_FAILURE = 0x11,
	GSUP_MAC_FAILURE = 0x14,
	GSUP_CONGESTION = 0x16,
	GSUP_INVALID_MANDATORY = 0x60,
	GSUP_NOT_IMPLEMENTED = 0x61,
	GSUP_CONDITIONAL_ERROR = 0x64,
	GSUP_PROTOCOL_ERROR = 0x6F,
};

enum gsup_domain {
	GSUP_NO_DOMAIN = 0, /* which means PS */
	GSUP_PS = 1,
	GSUP_CS = 2,
};

enum gsup_cancel_type {
	GSUP_CANCEL_UPDATE = 0,
	GSUP_CANCEL_WITHDRAW = 1,
};

enum gsup_session_state {
	GSUP_SESSION_END = 3,
};

/* Each buffer is an element's value, and has no data if the element is absent. */
struct gsup_message {
	uint8_t type;
	struct imsi imsi;
	struct buffer cause, cancel_type, domain, vectors_wanted, rand, auts, freeze_ptmsi, msisdn,
		pdp_info_complete, pdp_info, message_class, session_id, session_state, sm_reference,
		source_name, destination_name;
	size_t vector_count;
	const struct aka_vector *vectors; /* to encode; gsup_get_vector() decodes them */
};

/*
 * Unknown elements are ignored. After an error, the type and IMSI are there if they could be read.
 */
enum gsup_cause gsup_decode(struct buffer in, struct gsup_message *message);
void gsup_encode(struct buffer *out, const struct gsup_message *message);

/* Elements that a message has no member for, or only one. */
enum gsup_tag {
	GSUP_TAG_PDP_INFO = 0x05,
	GSUP_TAG_CONTEXT_ID = 0x10,
	GSUP_TAG_PDP_TYPE = 0x11,
	GSUP_TAG_APN = 0x12,
	GSUP_TAG_RAT_TYPE = 0x2A,
	GSUP_TAG_RP_CAUSE = 0x44,
	GSUP_TAG_IMEI_RESULT = 0x51,
};

/* The first element with this tag in an encoded message. It has no data if there is none. */
struct buffer gsup_find_element(struct buffer message, uint8_t tag);

/* To go after an encoded message, or inside another element. */
void gsup_put_element(struct buffer *out, uint8_t tag, struct buffer value);

/* Consumes elements, from just past a message's type, up to and including the next UMTS vector. */
bool gsup_get_vector(struct buffer *elements, struct aka_vector *vector);

/* The first octet of an element; 0 if it is absent. */
static inline uint8_t
gsup_octet(struct buffer element)
{
	return buffer_get_u8(&element);
}

/* An element of one octet, which lasts to the end of the enclosing block. */
#define GSUP_OCTET(value) buffer_reading(&(uint8_t){ (uint8_t)(value) }, 1)

/* "SendAuthInfo", for any role. "unknown" for a procedure that is not above. */
const char *gsup_procedure_name(uint8_t type);

/* True for an element that holds keys or expected responses. */
bool gsup_tag_is_secret(uint8_t tag);

#endif
