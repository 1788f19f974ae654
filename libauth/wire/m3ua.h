/* M3UA messages (RFC 4666). Decoded structs are views into the input. */
#ifndef LIBAUTH_WIRE_M3UA_H
#define LIBAUTH_WIRE_M3UA_H

#include "libauth/buffer.h"

#define M3UA_HEADER_LENGTH 8
#define M3UA_SERVICE_SCCP 3
#define M3UA_SCTP_PAYLOAD_ID 3

/* The message class, then the type. */
enum m3ua_kind {
	M3UA_ERROR = 0x0000,
	M3UA_NOTIFY = 0x0001,
	M3UA_DATA = 0x0101,
	M3UA_DUNA = 0x0201, /* destination unavailable */
	M3UA_DAVA = 0x0202, /* destination available */
	M3UA_DAUD = 0x0203, /* destination state audit */
	M3UA_SCON = 0x0204, /* signalling congestion */
	M3UA_DUPU = 0x0205, /* destination user part unavailable */
	M3UA_DRST = 0x0206, /* destination restricted */
	M3UA_ASP_UP = 0x0301,
	M3UA_ASP_DOWN = 0x0302,
	M3UA_HEARTBEAT = 0x0303,
	M3UA_ASP_UP_ACK = 0x0304,
	M3UA_ASP_DOWN_ACK = 0x0305,
	M3UA_HEARTBEAT_ACK = 0x0306,
	M3UA_ASP_ACTIVE = 0x0401,
	M3UA_ASP_INACTIVE = 0x0402,
	M3UA_ASP_ACTIVE_ACK = 0x0403,
	M3UA_ASP_INACTIVE_ACK = 0x0404,
};

enum m3ua_error {
	M3UA_NO_ERROR = 0,
	M3UA_INVALID_VERSION = 0x01,
	M3UA_UNSUPPORTED_CLASS = 0x03,
	M3UA_UNSUPPORTED_TYPE = 0x04,
	M3UA_UNSUPPORTED_TRAFFIC_MODE = 0x05,
	M3UA_UNEXPECTED_MESSAGE = 0x06,
	M3UA_INVALID_PARAMETER_VALUE = 0x11,
	M3UA_PARAMETER_FIELD_ERROR = 0x12,
	M3UA_MISSING_PARAMETER = 0x16,
	M3UA_INVALID_ROUTING_CONTEXT = 0x19,
};

enum m3ua_traffic_mode {
	M3UA_OVERRIDE = 1,
	M3UA_LOADSHARE = 2,
	M3UA_BROADCAST = 3,
};

/* The type of a NTFY's status, then its information. */
enum m3ua_status {
	M3UA_AS_INACTIVE = 0x00010002,
	M3UA_AS_ACTIVE = 0x00010003,
	M3UA_ALTERNATE_ASP_ACTIVE = 0x00020002,
};

/* The routing label of a DATA message. */
struct m3ua_label {
	uint32_t opc, dpc;
	uint8_t service, network, priority, sls;
};

/* Each buffer is a parameter's value, and has no data if the parameter is absent. */
struct m3ua_message {
	uint16_t kind; /* enum m3ua_kind */
	struct buffer error_code, status, network_appearance, traffic_mode, routing_context,
		heartbeat_data;
	struct m3ua_label label;
	struct buffer payload; /* of DATA */
	struct buffer
		affected; /* point codes, each after an octet that says how many bits are wild */
};

/* The length that the header at the start of `in` gives; 0 if it has not all arrived. */
size_t m3ua_frame_length(struct buffer in);

/* Unknown parameters are ignored. */
enum m3ua_error m3ua_decode(struct buffer in, struct m3ua_message *message);
void m3ua_encode(struct buffer *out, const struct m3ua_message *message);

#endif
