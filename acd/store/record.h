/*
 * The format of a record: a version octet, then fields as tag, length and value.
 *
 * A table of fields maps a struct to it. A member that is zero is left out. A tag, once released,
 * keeps its meaning for ever, so tables only grow at the end.
 */
#ifndef ACD_STORE_RECORD_H
#define ACD_STORE_RECORD_H

#include "libauth/buffer.h"
#include "libauth/crypto/secret.h"

#define RECORD_VERSION 1
#define RECORD_MAX_LENGTH 4096

enum field_kind {
	FIELD_NUMBER,  /* an unsigned integer: big-endian, with no leading zeros */
	FIELD_FLAG,    /* a bool: no octets */
	FIELD_OCTETS,  /* all of the member */
	FIELD_TEXT,    /* a string, without its NUL */
	FIELD_LIST,    /* an array of uint32_t, without its trailing zeros */
	FIELD_COUNTED, /* a count in one octet, then room for octets: those that it counts */

	/* Of an earlier release, and never written: */
	FIELD_RETIRED, /* it is passed over */
	FIELD_IMPLIES, /* a flag that now stands for some bits of a one-octet member */
};

struct field {
	enum field_kind kind;
	uint16_t offset;
	uint8_t size;
	uint8_t implied;
};

#define FIELD(kind, type, member)                                                  \
	{                                                                          \
		FIELD_##kind, offsetof(type, member), MEMBER_SIZE(type, member), 0 \
	}

#define RETIRED_FIELD                          \
	{                                      \
		FIELD_RETIRED, 0, UINT8_MAX, 0 \
	}
#define IMPLYING_FIELD(type, member, bits)                       \
	{                                                        \
		FIELD_IMPLIES, offsetof(type, member), 1, (bits) \
	}

/* fields[i] has the tag first_tag + i. */
struct record_format {
	const struct field *fields;
	size_t count;
	uint8_t first_tag;
};

#define RECORD_FORMAT(fields, first_tag)                    \
	{                                                   \
		(fields), ARRAY_LENGTH(fields), (first_tag) \
	}

/* Consumes the version octet. False if this release cannot read the record. */
bool record_get_version(struct buffer *in);

/*
 * Consumes fields for as long as their tags are the format's, into an `object` that the caller has
 * zeroed, or only to check them if that is NULL. A malformed one makes `from` fail.
 */
void record_get_fields(struct buffer *from, const struct record_format *format, void *object);

/* Consumes fields with tags from 1 to `last_tag`, and returns them as they are. */
struct buffer record_skip_fields(struct buffer *in, uint8_t last_tag);

/* For a member that is not zero. */
void record_put_field(struct buffer *out, size_t tag, const struct field *field,
		      const void *member);

static ALWAYS_INLINE bool
field_is_zero(const struct field *field, const char *member)
{
	if (field->kind == FIELD_FLAG || field->kind == FIELD_TEXT || field->kind == FIELD_COUNTED)
		return member[0] == 0;
	return field->kind == FIELD_NUMBER ? load_member(member, field->size) == 0
					   : secret_is_zero(member, field->size);
}

/* Most members are zero. Unrolled for a constant format, each of those costs one comparison. */
static ALWAYS_INLINE void
record_put_fields(struct buffer *out, const struct record_format *format, const void *object)
{
	size_t count = format->count;

#pragma GCC unroll 255
	for (size_t i = 0; i < count; i++) {
		const struct field *field = &format->fields[i];
		const char *member = (const char *)object + field->offset;

		if (field->kind < FIELD_RETIRED && !field_is_zero(field, member))
			record_put_field(out, format->first_tag + i, field, member);
	}
}

/* A whole record of one format. Fields of a later release are passed over. */
bool record_decode(struct buffer in, const struct record_format *format, void *object);
void record_encode(struct buffer *out, const struct record_format *format, const void *object);

#endif
