/* ANSI SCCP's connectionless messages (T1.112). */
#ifndef LIBAUTH_WIRE_SCCP_H
#define LIBAUTH_WIRE_SCCP_H

#include "libauth/buffer.h"

#define SCCP_MAX_DATA 255
#define SCCP_MAX_ADDRESS 32
#define SCCP_MAX_SEGMENTS 16
#define SCCP_MANAGEMENT_SUBSYSTEM 1

/* An address as it is on the wire, whether it has a point code, a global title or both. */
struct sccp_address {
	uint8_t length;
	uint8_t octets[SCCP_MAX_ADDRESS];
};

struct sccp_udt {
	uint8_t protocol_class;
	struct sccp_address called, calling;
	struct buffer data; /* a view into the input */
};

enum sccp_type {
	SCCP_UDT = 0x09,
	SCCP_UDTS = 0x0A, /* a UDT that could not be delivered */
	SCCP_XUDT = 0x11,
	SCCP_XUDTS = 0x12,
};

struct sccp_segment {
	bool is_first;
	uint8_t remaining;
	uint32_t reference; /* 24 bits, the same in each segment of a message */
};

/* Any of the four. In one that is returned, the protocol class is the cause. */
struct sccp_message {
	enum sccp_type type;
	struct sccp_udt udt;
	struct sccp_segment segment; /* a whole message is first, with none remaining */
};

/* What an address says. */
struct sccp_party {
	uint8_t subsystem; /* 0 if it has none */
	bool has_point_code, routes_on_title;
	uint32_t point_code;
	char title[2 * SCCP_MAX_ADDRESS]; /* its digits, in hexadecimal; empty if it has none */
};

/* A part that is cut short is taken as absent. */
struct sccp_party sccp_party_of(const struct sccp_address *address);

/* An address that routes on a subsystem at a 24-bit point code. */
struct sccp_address sccp_address_of(uint32_t point_code, uint8_t subsystem);

/* False if it is another message, or malformed. */
bool sccp_decode_udt(struct buffer in, struct sccp_udt *udt);

/* Data past SCCP_MAX_DATA makes `out` fail. */
void sccp_encode_udt(struct buffer *out, const struct sccp_udt *udt);

/* False if it is of another type, or malformed. */
bool sccp_decode(struct buffer in, struct sccp_message *message);
void sccp_encode(struct buffer *out, const struct sccp_message *message);

/* How much data a segment between these addresses can have, and still fit an MTP3 link. */
size_t sccp_segment_room(const struct sccp_address *called, const struct sccp_address *calling);

/* Gives a message that has its addresses the next segment of `rest`. */
void sccp_take_segment(struct sccp_message *message, struct buffer *rest, bool is_first);

static inline bool
sccp_is_returned(const struct sccp_message *message)
{
	return message->type == SCCP_UDTS || message->type == SCCP_XUDTS;
}

static inline bool
sccp_is_whole(const struct sccp_message *message)
{
	return message->segment.is_first && message->segment.remaining == 0;
}

#endif
