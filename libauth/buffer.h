/*
 * The bounds-checked buffer that all parsing and encoding goes through.
 *
 * A buffer borrows its memory and never allocates. Failure is sticky: a read past the end or a
 * write past the capacity sets `failed`, and every later call does nothing and yields zeros. So a
 * caller makes a run of calls and checks once.
 */
#ifndef LIBAUTH_BUFFER_H
#define LIBAUTH_BUFFER_H

#include <string.h>

#include "libauth/util.h"

struct buffer {
	const uint8_t *data; /* the first unread octet */
	size_t length;       /* how many are unread */
	uint8_t *end;        /* where the next octet is written; NULL if read-only */
	size_t room;         /* how many more can be written */
	bool failed;
};

static inline struct buffer
buffer_reading(const void *data, size_t length)
{
	return (struct buffer){ .data = data, .length = length };
}

/* An empty buffer. What is put into it can be read back. */
static inline struct buffer
buffer_writing(void *space, size_t capacity)
{
	return (struct buffer){ .data = space, .end = space, .room = capacity };
}

/*
 * For a parser's inner loop: it reads from a view, which can stay in registers, and then has the
 * buffer catch up. That is quicker than copying the whole struct there and back.
 */
static inline struct buffer
buffer_view(const struct buffer *buffer)
{
	return (struct buffer){ .data = buffer->data,
				.length = buffer->length,
				.failed = buffer->failed };
}

static inline void
buffer_catch_up(struct buffer *buffer, const struct buffer *view)
{
	buffer->data = view->data;
	buffer->length = view->length;
	buffer->failed = view->failed;
}

/* True while there is something to read and nothing has failed. */
static inline bool
buffer_has_more(const struct buffer *buffer)
{
	return !buffer->failed && buffer->length > 0;
}

/* Consumes `length` octets and returns a read-only view of them, failed if there are too few. */
static inline struct buffer
buffer_take(struct buffer *buffer, size_t length)
{
	if (buffer->failed || length > buffer->length) {
		buffer->failed = true;
		return (struct buffer){ .failed = true };
	}
	struct buffer taken = buffer_reading(buffer->data, length);

	if (length > 0)
		buffer->data += length;
	buffer->length -= length;
	return taken;
}

/* Consumes a big-endian number of at most 8 octets. */
static inline uint64_t
buffer_get_uint(struct buffer *buffer, size_t length)
{
	struct buffer taken = buffer_take(buffer, length);

	return load_be(taken.data, taken.length);
}

static inline uint8_t
buffer_get_u8(struct buffer *buffer)
{
	return (uint8_t)buffer_get_uint(buffer, 1);
}

static inline uint16_t
buffer_get_u16(struct buffer *buffer)
{
	return (uint16_t)buffer_get_uint(buffer, 2);
}

static inline uint32_t
buffer_get_u32(struct buffer *buffer)
{
	return (uint32_t)buffer_get_uint(buffer, 4);
}

static inline void
buffer_get(struct buffer *buffer, void *out, size_t length)
{
	struct buffer taken = buffer_take(buffer, length);

	if (taken.length > 0)
		memcpy(out, taken.data, taken.length);
	else
		memset(out, 0, length);
}

/* Appends `length` octets for the caller to fill. NULL if they do not fit. */
static inline uint8_t *
buffer_reserve(struct buffer *buffer, size_t length)
{
	uint8_t *reserved = buffer->end;

	if (buffer->failed || reserved == NULL || length > buffer->room) {
		buffer->failed = true;
		return NULL;
	}
	buffer->end += length;
	buffer->length += length;
	buffer->room -= length;
	return reserved;
}

static inline void
buffer_put(struct buffer *buffer, const void *data, size_t length)
{
	uint8_t *reserved = buffer_reserve(buffer, length);

	if (reserved != NULL && length > 0)
		memcpy(reserved, data, length);
}

/* Appends what is unread in `source`, and its failure too. */
static inline void
buffer_append(struct buffer *buffer, struct buffer source)
{
	buffer->failed |= source.failed;
	buffer_put(buffer, source.data, source.length);
}

/* Appends the low `length` octets of `value`, big-endian. */
static inline void
buffer_put_uint(struct buffer *buffer, size_t length, uint64_t value)
{
	uint8_t *reserved = buffer_reserve(buffer, length);

	if (reserved != NULL)
		store_be(reserved, length, value);
}

static inline void
buffer_put_u8(struct buffer *buffer, uint8_t value)
{
	buffer_put_uint(buffer, 1, value);
}

/* Overwrites a number written earlier, `offset` octets into what is unread. */
static inline void
buffer_patch_uint(struct buffer *buffer, size_t offset, size_t length, uint64_t value)
{
	if (buffer->failed || buffer->end == NULL || offset > buffer->length ||
	    length > buffer->length - offset)
		buffer->failed = true;
	else
		store_be(buffer->end - (buffer->length - offset), length, value);
}

#endif
