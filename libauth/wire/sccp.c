#include "libauth/wire/sccp.h"

#define MESSAGE_UDT 0x09
#define NATIONAL_WITH_SSN_AND_POINT_CODE 0xC3

struct sccp_address
sccp_address_of(uint32_t point_code, uint8_t subsystem)
{
	/* Member, cluster, network: the reverse of M3UA's order. */
	return (struct sccp_address){ 5,
				      { NATIONAL_WITH_SSN_AND_POINT_CODE, subsystem,
					(uint8_t)point_code, (uint8_t)(point_code >> 8),
					(uint8_t)(point_code >> 16) } };
}

/* Consumes a pointer, which counts from its own position, and returns the part it points to. */
static struct buffer
follow_pointer(struct buffer *in)
{
	struct buffer target = *in;
	uint8_t pointer = buffer_get_u8(in);

	target.failed |= pointer == 0;
	buffer_take(&target, pointer);
	return buffer_take(&target, buffer_get_u8(&target));
}

static bool
get_address(struct buffer part, struct sccp_address *address)
{
	if (part.length == 0 || part.length > SCCP_MAX_ADDRESS)
		return false;
	address->length = (uint8_t)part.length;
	buffer_get(&part, address->octets, part.length);
	return true;
}

bool
sccp_decode_udt(struct buffer in, struct sccp_udt *udt)
{
	*udt = (struct sccp_udt){ 0 };
	if (buffer_get_u8(&in) != MESSAGE_UDT)
		return false;
	udt->protocol_class = buffer_get_u8(&in);
	if (!get_address(follow_pointer(&in), &udt->called) ||
	    !get_address(follow_pointer(&in), &udt->calling))
		return false;
	udt->data = follow_pointer(&in);
	return !udt->data.failed;
}

static void
put_part(struct buffer *out, const uint8_t *octets, size_t length, size_t limit)
{
	out->failed |= length > limit;
	buffer_put_uint(out, 1, length);
	buffer_put(out, octets, length);
}

void
sccp_encode_udt(struct buffer *out, const struct sccp_udt *udt)
{
	out->failed |= udt->data.failed;
	buffer_put_u8(out, MESSAGE_UDT);
	buffer_put_u8(out, udt->protocol_class);
	buffer_put_uint(out, 1, 3);
	buffer_put_uint(out, 1, 3U + udt->called.length);
	buffer_put_uint(out, 1, 3U + udt->called.length + udt->calling.length);
	put_part(out, udt->called.octets, udt->called.length, SCCP_MAX_ADDRESS);
	put_part(out, udt->calling.octets, udt->calling.length, SCCP_MAX_ADDRESS);
	put_part(out, udt->data.data, udt->data.length, SCCP_MAX_DATA);
}
