#include "libauth/wire/m3ua.h"

#define VERSION_1 1
#define PARAMETER_HEADER_LENGTH 4
#define LABEL_LENGTH 12
#define TAG_PROTOCOL_DATA 0x0210

/* In the order of sending. */
static const struct parameter {
	uint16_t tag;
	size_t offset;
} parameters[] = {
	{ 0x000C, offsetof(struct m3ua_message, error_code) },
	{ 0x000D, offsetof(struct m3ua_message, status) },
	{ 0x0200, offsetof(struct m3ua_message, network_appearance) },
	{ 0x000B, offsetof(struct m3ua_message, traffic_mode) },
	{ 0x0006, offsetof(struct m3ua_message, routing_context) },
	{ 0x0009, offsetof(struct m3ua_message, heartbeat_data) },
	{ 0x0012, offsetof(struct m3ua_message, affected) },
};

static size_t
padding_after(size_t length)
{
	return -length % 4;
}

size_t
m3ua_frame_length(struct buffer in)
{
	buffer_take(&in, 4);
	return buffer_get_u32(&in);
}

static bool
get_protocol_data(struct buffer value, struct m3ua_message *message)
{
	message->label.opc = buffer_get_u32(&value);
	message->label.dpc = buffer_get_u32(&value);
	message->label.service = buffer_get_u8(&value);
	message->label.network = buffer_get_u8(&value);
	message->label.priority = buffer_get_u8(&value);
	message->label.sls = buffer_get_u8(&value);
	message->payload = value;
	return !value.failed;
}

static bool
get_parameter(struct buffer *in, struct m3ua_message *message)
{
	uint16_t tag = buffer_get_u16(in);
	size_t length = buffer_get_u16(in);

	if (length < PARAMETER_HEADER_LENGTH)
		return false;
	struct buffer value = buffer_take(in, length - PARAMETER_HEADER_LENGTH);

	/* The last parameter may come unpadded. */
	buffer_take(in, in->length < padding_after(length) ? in->length : padding_after(length));
	for (size_t i = 0; i < ARRAY_LENGTH(parameters); i++) {
		if (parameters[i].tag == tag)
			*(struct buffer *)((char *)message + parameters[i].offset) = value;
	}
	return !in->failed && (tag != TAG_PROTOCOL_DATA || get_protocol_data(value, message));
}

enum m3ua_error
m3ua_decode(struct buffer in, struct m3ua_message *message)
{
	size_t length = in.length;
	uint8_t version = (uint8_t)(buffer_get_u16(&in) >> 8);

	*message = (struct m3ua_message){ .kind = buffer_get_u16(&in) };
	if (version != VERSION_1)
		return M3UA_INVALID_VERSION;
	if (buffer_get_u32(&in) != length)
		return M3UA_PARAMETER_FIELD_ERROR;
	while (buffer_has_more(&in)) {
		if (!get_parameter(&in, message))
			return M3UA_PARAMETER_FIELD_ERROR;
	}
	if (message->kind == M3UA_DATA && message->payload.data == NULL)
		return M3UA_MISSING_PARAMETER;
	return M3UA_NO_ERROR;
}

static void
put_header(struct buffer *out, uint16_t tag, size_t length)
{
	out->failed |= length > UINT16_MAX - PARAMETER_HEADER_LENGTH;
	buffer_put_uint(out, 2, tag);
	buffer_put_uint(out, 2, PARAMETER_HEADER_LENGTH + length);
}

static void
put_padded(struct buffer *out, struct buffer value)
{
	buffer_append(out, value);
	buffer_put_uint(out, padding_after(value.length), 0);
}

void
m3ua_encode(struct buffer *out, const struct m3ua_message *message)
{
	const struct m3ua_label *label = &message->label;
	size_t start = out->length;

	buffer_put_uint(out, 2, VERSION_1 << 8);
	buffer_put_uint(out, 2, message->kind);
	buffer_put_uint(out, 4, 0);
	for (size_t i = 0; i < ARRAY_LENGTH(parameters); i++) {
		const struct buffer *value =
			(const void *)((const char *)message + parameters[i].offset);

		if (value->data != NULL) {
			put_header(out, parameters[i].tag, value->length);
			put_padded(out, *value);
		}
	}
	if (message->kind == M3UA_DATA) {
		put_header(out, TAG_PROTOCOL_DATA, LABEL_LENGTH + message->payload.length);
		buffer_put_uint(out, 4, label->opc);
		buffer_put_uint(out, 4, label->dpc);
		buffer_put(
			out,
			(uint8_t[]){ label->service, label->network, label->priority, label->sls },
			4);
		put_padded(out, message->payload);
	}
	buffer_patch_uint(out, start + 4, 4, out->length - start);
}
