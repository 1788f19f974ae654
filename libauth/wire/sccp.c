#include "libauth/wire/sccp.h"
#include "libauth/text.h"

#define NATIONAL_WITH_SSN_AND_POINT_CODE 0xC3
#define NATIONAL 0x80
#define ROUTES_ON_SUBSYSTEM 0x40

#define HOP_COUNT 15
#define TAG_SEGMENTATION 0x10
#define SEGMENTATION_LENGTH 4
#define FIRST_SEGMENT 0x80
#define REMAINING_SEGMENTS 0x0F

/* MTP3 carries 272 octets, of which 7 are its label. A segment has 17 that are not parts. */
#define SEGMENT_PARTS_LENGTH (272 - 7 - 17)

struct sccp_address
sccp_address_of(uint32_t point_code, uint8_t subsystem)
{
	/* Member, cluster, network: the reverse of M3UA's order. */
	return (struct sccp_address){ 5,
				      { NATIONAL_WITH_SSN_AND_POINT_CODE, subsystem,
					(uint8_t)point_code, (uint8_t)(point_code >> 8),
					(uint8_t)(point_code >> 16) } };
}

static void
get_point_code(struct buffer *in, size_t length, struct sccp_party *party)
{
	struct buffer octets = buffer_take(in, length);

	party->has_point_code = !octets.failed;
	for (size_t i = octets.length; i-- > 0;)
		party->point_code = party->point_code << 8 | octets.data[i];
}

/* A national address has the subsystem first. An international one has a 14-bit point code first.
 */
struct sccp_party
sccp_party_of(const struct sccp_address *address)
{
	/* By the title's indicator: how many octets come before its digits. */
	static const uint8_t national_heads[16] = { 0, 2, 1 },
			     international_heads[16] = { 0, 1, 1, 2, 3 };
	struct buffer in = buffer_reading(
		address->octets, address->length <= SCCP_MAX_ADDRESS ? address->length : 0);
	uint8_t indicator = buffer_get_u8(&in);
	bool is_national = (indicator & NATIONAL) != 0;
	size_t head = (is_national ? national_heads : international_heads)[indicator >> 2 & 0x0F];
	struct sccp_party party = { 0 };

	if (!is_national && (indicator & 1) != 0)
		get_point_code(&in, 2, &party);
	if ((indicator & (is_national ? 1 : 2)) != 0)
		party.subsystem = buffer_get_u8(&in);
	if (is_national && (indicator & 2) != 0)
		get_point_code(&in, 3, &party);
	buffer_take(&in, head);
	for (char *digit = party.title; head > 0 && buffer_has_more(&in); digit += 2) {
		uint8_t octet = buffer_get_u8(&in);

		hex_format(&(uint8_t){ (uint8_t)(octet << 4 | octet >> 4) }, 1, digit);
	}
	party.routes_on_title = (indicator & ROUTES_ON_SUBSYSTEM) == 0 && party.title[0] != '\0';
	return party;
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

static bool
is_extended(enum sccp_type type)
{
	return type == SCCP_XUDT || type == SCCP_XUDTS;
}

/* From the pointer to the optional part, which is 0 if there is none. */
static bool
get_options(struct buffer in, struct sccp_segment *segment)
{
	uint8_t pointer = buffer_get_u8(&in);

	if (pointer == 0)
		return !in.failed;
	buffer_take(&in, pointer - 1U);
	for (uint8_t tag; buffer_has_more(&in) && (tag = buffer_get_u8(&in)) != 0;) {
		struct buffer value = buffer_take(&in, buffer_get_u8(&in));

		if (tag != TAG_SEGMENTATION)
			continue;
		uint8_t flags = buffer_get_u8(&value);

		*segment = (struct sccp_segment){ (flags & FIRST_SEGMENT) != 0,
						  flags & REMAINING_SEGMENTS,
						  (uint32_t)buffer_get_uint(&value, 3) };
		in.failed |= value.failed;
	}
	return !in.failed;
}

bool
sccp_decode(struct buffer in, struct sccp_message *message)
{
	struct sccp_udt *udt = &message->udt;

	*message = (struct sccp_message){ .type = buffer_get_u8(&in), .segment.is_first = true };
	if (message->type != SCCP_UDT && message->type != SCCP_UDTS && !is_extended(message->type))
		return false;
	udt->protocol_class = buffer_get_u8(&in);
	buffer_take(&in, is_extended(message->type)); /* the hop counter */
	if (!get_address(follow_pointer(&in), &udt->called) ||
	    !get_address(follow_pointer(&in), &udt->calling))
		return false;
	udt->data = follow_pointer(&in);
	return !udt->data.failed &&
	       (!is_extended(message->type) || get_options(in, &message->segment));
}

bool
sccp_decode_udt(struct buffer in, struct sccp_udt *udt)
{
	struct sccp_message message;
	bool ok = sccp_decode(in, &message) && message.type == SCCP_UDT;

	*udt = message.udt;
	return ok;
}

static void
put_part(struct buffer *out, const uint8_t *octets, size_t length, size_t limit)
{
	out->failed |= length > limit;
	buffer_put_uint(out, 1, length);
	buffer_put(out, octets, length);
}

void
sccp_encode(struct buffer *out, const struct sccp_message *message)
{
	const struct sccp_udt *udt = &message->udt;
	const struct sccp_segment *segment = &message->segment;
	bool is_segment = is_extended(message->type) && !sccp_is_whole(message);
	size_t pointers = is_extended(message->type) ? 4 : 3;
	size_t to_data = pointers + udt->called.length + udt->calling.length;

	out->failed |= udt->data.failed || (is_segment && to_data + udt->data.length > UINT8_MAX);
	buffer_put_uint(out, 1, message->type);
	buffer_put_u8(out, udt->protocol_class);
	buffer_put_uint(out, is_extended(message->type), HOP_COUNT);
	buffer_put_uint(out, 1, pointers);
	buffer_put_uint(out, 1, pointers + udt->called.length);
	buffer_put_uint(out, 1, to_data);
	buffer_put_uint(out, is_extended(message->type),
			is_segment ? to_data + udt->data.length : 0);
	put_part(out, udt->called.octets, udt->called.length, SCCP_MAX_ADDRESS);
	put_part(out, udt->calling.octets, udt->calling.length, SCCP_MAX_ADDRESS);
	put_part(out, udt->data.data, udt->data.length, SCCP_MAX_DATA);
	if (!is_segment)
		return;
	buffer_put_uint(out, 2, TAG_SEGMENTATION << 8 | SEGMENTATION_LENGTH);
	buffer_put_uint(out, 1,
			(segment->is_first ? FIRST_SEGMENT : 0U) |
				(segment->remaining & REMAINING_SEGMENTS));
	buffer_put_uint(out, 3, segment->reference);
	buffer_put_u8(out, 0);
}

void
sccp_encode_udt(struct buffer *out, const struct sccp_udt *udt)
{
	sccp_encode(out, &(struct sccp_message){ .type = SCCP_UDT, .udt = *udt });
}

size_t
sccp_segment_room(const struct sccp_address *called, const struct sccp_address *calling)
{
	return SEGMENT_PARTS_LENGTH - (size_t)called->length - calling->length;
}

void
sccp_take_segment(struct sccp_message *message, struct buffer *rest, bool is_first)
{
	size_t room = sccp_segment_room(&message->udt.called, &message->udt.calling);

	rest->failed |= rest->length > SCCP_MAX_SEGMENTS * room;
	message->udt.data = buffer_take(rest, rest->length < room ? rest->length : room);
	message->segment.is_first = is_first;
	message->segment.remaining = (uint8_t)((rest->length + room - 1) / room);
}
