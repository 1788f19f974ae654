/* The part of BER (X.690) that TCAP uses: tags of at most four octets. It writes definite lengths.
 */
#ifndef LIBAUTH_WIRE_BER_H
#define LIBAUTH_WIRE_BER_H

#include "libauth/buffer.h"

/* A tag is its identifier octets, as a big-endian number: 0xE2, 0x9F23. These make them. */
#define BER_TAG(first, number)                     \
	((number) < 31 ? (first) | (number)        \
	 : (number) < 128                          \
		 ? ((first) | 31U) << 8 | (number) \
		 : ((first) | 31U) << 16 | (0x80U | (number) / 128) << 8 | (number) % 128)
#define BER_CONTEXT(number) BER_TAG(0x80U, number)
#define BER_CONTEXT_CONSTRUCTED(number) BER_TAG(0xA0U, number)

struct ber_element {
	uint32_t tag;
	struct buffer content; /* a view into the input */
};

enum ber_frame {
	BER_FRAME_KNOWN,
	BER_FRAME_INCOMPLETE, /* too little has arrived to tell */
	BER_FRAME_MALFORMED,
};

/* Finds the whole length of the element that `in` begins, from its header if that says it. */
enum ber_frame ber_frame_length(struct buffer in, size_t *length);

/* Consumes one element. If it is malformed or cut short, `in` fails and the result is false. */
bool ber_get(struct buffer *in, struct ber_element *element);

/* Consumes the next element only if it is well formed and has this tag. */
bool ber_get_if(struct buffer *in, uint32_t tag, struct buffer *content);

size_t ber_tag_length(uint32_t tag);

/* Starts an element. Put its content, then pass the result to ber_close(). */
size_t ber_open(struct buffer *out, uint32_t tag);
void ber_close(struct buffer *out, size_t opened);

void ber_put(struct buffer *out, uint32_t tag, const void *content, size_t length);
void ber_put_uint(struct buffer *out, uint32_t tag, size_t length, uint64_t value);

#endif
