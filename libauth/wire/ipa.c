#include "libauth/wire/ipa.h"

enum {
	TAG_SERIAL_NUMBER = 0x00,
	TAG_UNIT_NAME = 0x01,
	TAG_UNIT_ID = 0x08,
};

size_t
ipa_frame_length(struct buffer in)
{
	size_t length = buffer_get_u16(&in);

	return in.failed ? 0 : IPA_HEADER_LENGTH + length;
}

uint16_t
ipa_get_kind(struct buffer *in)
{
	buffer_get_u16(in);
	return buffer_get_u16(in);
}

size_t
ipa_open(struct buffer *out, enum ipa_kind kind)
{
	size_t opened = out->length;

	buffer_put_uint(out, 2, 0);
	buffer_put_uint(out, 2, kind);
	return opened;
}

void
ipa_close(struct buffer *out, size_t opened)
{
	size_t length = out->length - opened - IPA_HEADER_LENGTH;

	out->failed |= length > UINT16_MAX;
	buffer_patch_uint(out, opened, 2, length);
}

void
ipa_put_empty(struct buffer *out, enum ipa_kind kind)
{
	ipa_close(out, ipa_open(out, kind));
}

void
ipa_put_identity_request(struct buffer *out)
{
	size_t opened = ipa_open(out, IPA_IDENTITY_REQUEST);

	buffer_put(out, (uint8_t[]){ 1, TAG_UNIT_ID, 1, TAG_UNIT_NAME, 1, TAG_SERIAL_NUMBER }, 6);
	ipa_close(out, opened);
}

static void
put_attribute(struct buffer *out, uint8_t tag, const char *text)
{
	size_t length = strlen(text) + 1;

	buffer_put_uint(out, 2, 1 + length);
	buffer_put_u8(out, tag);
	buffer_put(out, text, length);
}

void
ipa_put_identity(struct buffer *out, const char *name)
{
	size_t opened = ipa_open(out, IPA_IDENTITY);

	put_attribute(out, TAG_UNIT_ID, "0/0/0");
	put_attribute(out, TAG_UNIT_NAME, name);
	put_attribute(out, TAG_SERIAL_NUMBER, name);
	ipa_close(out, opened);
}

struct buffer
ipa_identity_name(struct buffer body)
{
	struct buffer name = { 0 };

	while (buffer_has_more(&body)) {
		struct buffer value = buffer_take(&body, buffer_get_u16(&body));
		uint8_t tag = buffer_get_u8(&value);

		if (!buffer_has_more(&value))
			continue;
		value = buffer_take(&value, strnlen((const char *)value.data, value.length));
		if (value.length > 0 &&
		    (tag == TAG_SERIAL_NUMBER || (tag == TAG_UNIT_NAME && name.length == 0)))
			name = value;
	}
	return name;
}
