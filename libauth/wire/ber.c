#include "libauth/wire/ber.h"

#define CONSTRUCTED 0x20
#define HIGH_TAG 0x1F
#define MORE 0x80
#define LONG_LENGTH 0x80
#define INDEFINITE SIZE_MAX
#define END_OF_CONTENTS_LENGTH 2
#define MAX_OCTETS 4 /* of a tag, and of a length */

static bool
is_constructed(uint32_t tag)
{
	return (tag >> 8 * (ber_tag_length(tag) - 1) & CONSTRUCTED) != 0;
}

static ALWAYS_INLINE enum ber_frame
get_header(struct buffer *in, uint32_t *tag, size_t *length)
{
	*tag = buffer_get_u8(in);
	for (bool more = (*tag & HIGH_TAG) == HIGH_TAG; more; more = (*tag & MORE) != 0) {
		if (ber_tag_length(*tag) == MAX_OCTETS)
			return BER_FRAME_MALFORMED;
		*tag = *tag << 8 | buffer_get_u8(in);
	}
	*length = buffer_get_u8(in);
	if (*length >= LONG_LENGTH) {
		size_t octets = *length - LONG_LENGTH;

		if (octets > MAX_OCTETS || (octets == 0 && !is_constructed(*tag)))
			return in->failed ? BER_FRAME_INCOMPLETE : BER_FRAME_MALFORMED;
		*length = octets == 0 ? INDEFINITE : (size_t)buffer_get_uint(in, octets);
	}
	return in->failed ? BER_FRAME_INCOMPLETE : BER_FRAME_KNOWN;
}

/* Of a content that has no length of its own, up to the two zero octets that end it. */
static enum ber_frame
measure(struct buffer content, size_t *length)
{
	size_t available = content.length;

	for (size_t depth = 1, inner = 0; depth > 0;) {
		size_t before = content.length;
		uint32_t tag;
		enum ber_frame frame = get_header(&content, &tag, &inner);

		if (frame != BER_FRAME_KNOWN)
			return frame;
		if (tag == 0 && before - content.length + inner != END_OF_CONTENTS_LENGTH)
			return BER_FRAME_MALFORMED;
		if (tag == 0)
			depth--;
		else if (inner == INDEFINITE)
			depth++;
		else
			buffer_take(&content, inner);
	}
	*length = available - content.length;
	return BER_FRAME_KNOWN;
}

enum ber_frame
ber_frame_length(struct buffer in, size_t *length)
{
	size_t available = in.length, content = 0;
	uint32_t tag;
	enum ber_frame frame = get_header(&in, &tag, &content);

	if (frame == BER_FRAME_KNOWN && content == INDEFINITE)
		frame = measure(in, &content);
	if (frame == BER_FRAME_KNOWN &&
	    __builtin_add_overflow(available - in.length, content, length))
		return BER_FRAME_MALFORMED;
	return frame;
}

/* Its callers pass it copies, which the compiler can keep in registers. */
static ALWAYS_INLINE bool
get_element(struct buffer *in, uint32_t *tag, struct buffer *content)
{
	size_t length = 0;

	if (get_header(in, tag, &length) != BER_FRAME_KNOWN)
		in->failed = true;
	if (length == INDEFINITE) {
		size_t whole = END_OF_CONTENTS_LENGTH;

		in->failed |= measure(*in, &whole) != BER_FRAME_KNOWN;
		*content = buffer_take(in, whole - END_OF_CONTENTS_LENGTH);
		buffer_take(in, END_OF_CONTENTS_LENGTH);
	} else {
		*content = buffer_take(in, length);
	}
	return !in->failed;
}

bool
ber_get(struct buffer *in, struct ber_element *element)
{
	struct buffer ahead = buffer_view(in), content;
	uint32_t tag;

	get_element(&ahead, &tag, &content);
	buffer_catch_up(in, &ahead);
	element->tag = tag;
	element->content = content;
	return !ahead.failed;
}

bool
ber_get_if(struct buffer *in, uint32_t tag, struct buffer *content)
{
	struct buffer ahead = buffer_view(in), found;
	uint32_t found_tag;

	if (!get_element(&ahead, &found_tag, &found) || found_tag != tag)
		return false;
	buffer_catch_up(in, &ahead);
	*content = found;
	return true;
}

static size_t
octets_in(size_t number)
{
	return number > 0xFFFFFF ? 4 : number > 0xFFFF ? 3 : number > 0xFF ? 2 : 1;
}

size_t
ber_tag_length(uint32_t tag)
{
	return octets_in(tag);
}

size_t
ber_open(struct buffer *out, uint32_t tag)
{
	buffer_put_uint(out, ber_tag_length(tag), tag);
	buffer_put_u8(out, 0);
	return out->length;
}

void
ber_close(struct buffer *out, size_t opened)
{
	size_t length = out->length - opened;

	if (length < LONG_LENGTH) {
		buffer_patch_uint(out, opened - 1, 1, length);
		return;
	}
	/* The one octet that ber_open() left is too few: move the content up. */
	size_t extra = octets_in(length);
	uint8_t *end = buffer_reserve(out, extra);

	if (end == NULL)
		return;
	memmove(end - length + extra, end - length, length);
	buffer_patch_uint(out, opened - 1, 1, LONG_LENGTH | extra);
	buffer_patch_uint(out, opened, extra, length);
}

void
ber_put(struct buffer *out, uint32_t tag, const void *content, size_t length)
{
	size_t opened = ber_open(out, tag);

	buffer_put(out, content, length);
	ber_close(out, opened);
}

void
ber_put_uint(struct buffer *out, uint32_t tag, size_t length, uint64_t value)
{
	size_t opened = ber_open(out, tag);

	buffer_put_uint(out, length, value);
	ber_close(out, opened);
}
