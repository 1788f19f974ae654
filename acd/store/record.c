#include "acd/store/record.h"

bool
record_get_version(struct buffer *in)
{
	return buffer_get_u8(in) == RECORD_VERSION;
}

static bool
has_a_fitting_length(const struct field *field, size_t length)
{
	switch (field->kind) {
	case FIELD_FLAG:
	case FIELD_IMPLIES:
		return length == 0;
	case FIELD_OCTETS:
		return length == field->size;
	case FIELD_TEXT:
	case FIELD_COUNTED:
		return length < field->size;
	case FIELD_LIST:
		return length <= field->size && length % sizeof(uint32_t) == 0;
	default:
		return length <= field->size;
	}
}

static void
get_value(struct buffer value, const struct field *field, void *member)
{
	switch (field->kind) {
	case FIELD_NUMBER:
		store_member(member, field->size, load_be(value.data, value.length));
		break;
	case FIELD_FLAG:
		*(bool *)member = true;
		break;
	case FIELD_OCTETS:
	case FIELD_TEXT:
		memcpy(member, value.data, value.length);
		break;
	case FIELD_COUNTED:
		*(uint8_t *)member = (uint8_t)value.length;
		memcpy((uint8_t *)member + 1, value.data, value.length);
		break;
	case FIELD_LIST:
		for (uint32_t *next = member; buffer_has_more(&value); next++)
			*next = buffer_get_u32(&value);
		break;
	case FIELD_RETIRED:
		break;
	case FIELD_IMPLIES:
		*(uint8_t *)member |= field->implied;
	}
}

void
record_get_fields(struct buffer *from, const struct record_format *format, void *object)
{
	struct buffer view = buffer_view(from), *in = &view;

	while (buffer_has_more(in) && (size_t)(in->data[0] - format->first_tag) < format->count) {
		const struct field *field = &format->fields[buffer_get_u8(in) - format->first_tag];
		struct buffer value = buffer_take(in, buffer_get_u8(in));

		if (value.failed || !has_a_fitting_length(field, value.length))
			in->failed = true;
		else if (object != NULL)
			get_value(value, field, (char *)object + field->offset);
	}
	buffer_catch_up(from, &view);
}

struct buffer
record_skip_fields(struct buffer *in, uint8_t last_tag)
{
	struct buffer skipped = buffer_view(in);

	while (buffer_has_more(in) && in->data[0] != 0 && in->data[0] <= last_tag) {
		buffer_get_u8(in);
		buffer_take(in, buffer_get_u8(in));
	}
	return buffer_take(&skipped, skipped.length - in->length);
}

static void
put_header(struct buffer *out, size_t tag, size_t length)
{
	buffer_put_uint(out, 2, tag << 8 | length);
}

static void
put_octets(struct buffer *out, size_t tag, const void *octets, size_t length)
{
	put_header(out, tag, length);
	buffer_put(out, octets, length);
}

static void
put_list(struct buffer *out, size_t tag, const uint32_t *list, size_t count)
{
	while (list[count - 1] == 0)
		count--;
	put_header(out, tag, count * sizeof(*list));
	for (size_t i = 0; i < count; i++)
		buffer_put_uint(out, sizeof(*list), list[i]);
}

void
record_put_field(struct buffer *out, size_t tag, const struct field *field, const void *member)
{
	if (field->kind == FIELD_NUMBER) {
		uint64_t number = load_member(member, field->size);
		size_t length = (size_t)(71 - __builtin_clzll(number)) / 8;

		put_header(out, tag, length);
		buffer_put_uint(out, length, number);
	} else if (field->kind == FIELD_FLAG) {
		put_header(out, tag, 0);
	} else if (field->kind == FIELD_COUNTED) {
		put_octets(out, tag, (const uint8_t *)member + 1, *(const uint8_t *)member);
	} else if (field->kind == FIELD_LIST) {
		put_list(out, tag, member, field->size / sizeof(uint32_t));
	} else {
		put_octets(out, tag, member,
			   field->kind == FIELD_TEXT ? strnlen(member, field->size - 1U)
						     : field->size);
	}
}

bool
record_decode(struct buffer in, const struct record_format *format, void *object)
{
	if (!record_get_version(&in))
		return false;
	record_get_fields(&in, format, object);
	return !in.failed;
}

void
record_encode(struct buffer *out, const struct record_format *format, const void *object)
{
	buffer_put_u8(out, RECORD_VERSION);
	record_put_fields(out, format, object);
}
