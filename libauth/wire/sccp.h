/* ANSI SCCP's connectionless message, UDT (T1.112). */
#ifndef LIBAUTH_WIRE_SCCP_H
#define LIBAUTH_WIRE_SCCP_H

#include "libauth/buffer.h"

#define SCCP_MAX_DATA 255
#define SCCP_MAX_ADDRESS 32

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

/* An address that routes on a subsystem at a 24-bit point code. */
struct sccp_address sccp_address_of(uint32_t point_code, uint8_t subsystem);

/* False if it is another message, or malformed. */
bool sccp_decode_udt(struct buffer in, struct sccp_udt *udt);

/* Data past SCCP_MAX_DATA makes `out` fail. */
void sccp_encode_udt(struct buffer *out, const struct sccp_udt *udt);

#endif
