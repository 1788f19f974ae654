#include "acd/store/record.h"

#include "libauth/crypto/secret.h"

bool
record_get_version(struct buffer *in)
{
	return buffer_get_u8(in) == RECORD_VERSION;
}

static bool
get_value(struct buffer value, const struct field *field, void *member)
{
	size_t length = value.length;

	if (value.failed || length > field->size)
		return false;
	switch (field->kind) {
	case FIELD_NUMBER:
		store_member(member, field->size, buffer_get_uint(&value, length));
		return true;
	case FIELD_FLAG:
		*(bool *)member = true;
		return length == 0;
	case FIELD_OCTETS:
		buffer_get(&value, member, length);
		return length == field->size;
	case FIELD_TEXT:
		if (length < field->size)
			buffer_get(&value, member, length);
		return length < field->size;
	case FIELD_COUNTED:
		*(uint8_t *)member = (uint8_t)length;
		if (length < field->size)
			buffer_get(&value, (uint8_t *)member + 1, length);
		return length < field->size;
	case FIELD_LIST:
		for (uint32_t *next = member; buffer_has_more(&value); next++)
			*next = buffer_get_u32(&value);
		return !value.failed;
	case FIELD_RETIRED:
		return true;
	case FIELD_IMPLIES:
		*(uint8_t *)member |= field->implied;
		return length == 0;
	}
	return false;
}

void
record_get_fields(struct buffer *from, const struct record_format *format, void *object)
{
	struct buffer local = *from, *in = &local; /* as in record_put_fields() */

	while (buffer_has_more(in) && (size_t)(in->data[0] - format->first_tag) < format->count) {
		const struct field *field = &format->fields[buffer_get_u8(in) - format->first_tag];
		struct buffer value = buffer_take(in, buffer_get_u8(in));

		if (!get_value(value, field, (char *)object + field->offset))
			in->failed = true;
	}
	*from = local;
}

struct buffer
record_skip_fields(struct buffer *in, uint8_t last_tag)
{
	struct buffer skipped = *in;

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

/* The member is not zero. */
static void
put_value(struct buffer *out, size_t tag, const struct field *field, const void *member)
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

static bool
is_zero(const struct field *field, const char *member)
{
	if (field->kind == FIELD_FLAG || field->kind == FIELD_TEXT || field->kind == FIELD_COUNTED)
		return member[0] == 0;
	return field->kind == FIELD_NUMBER ? load_member(member, field->size) == 0
					   : secret_is_zero(member, field->size);
}

void
record_put_fields(struct buffer *out, const struct record_format *format, const void *object)
{
	/* A copy, which the compiler can keep in registers while octets are stored. */
	struct buffer local = *out;

	for (size_t i = 0; i < format->count; i++) {
		const struct field *field = &format->fields[i];
		const char *member = (const char *)object + field->offset;

		if (field->kind < FIELD_RETIRED && !is_zero(field, member))
			put_value(&local, format->first_tag + i, field, member);
	}
	*out = local;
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
