/* IPA, the framing that carries GSUP on TCP, and its small control protocol. */
#ifndef LIBAUTH_WIRE_IPA_H
#define LIBAUTH_WIRE_IPA_H

#include "libauth/buffer.h"

#define IPA_HEADER_LENGTH 3

/* The stream, then the payload's first octet: a control message's type, or the extension. */
enum ipa_kind {
	IPA_GSUP = 0xEE05,
	IPA_PING = 0xFE00,
	IPA_PONG = 0xFE01,
	IPA_IDENTITY_REQUEST = 0xFE04,
	IPA_IDENTITY = 0xFE05,
	IPA_IDENTITY_ACK = 0xFE06,
};

/* The length of the frame that `in` begins; 0 if its header has not all arrived. */
size_t ipa_frame_length(struct buffer in);

/* Consumes the frame's header, and leaves its body in `in`. 0 for an empty frame. */
uint16_t ipa_get_kind(struct buffer *in);

/* Starts a frame. Put its body, then pass the result to ipa_close(). */
size_t ipa_open(struct buffer *out, enum ipa_kind kind);
void ipa_close(struct buffer *out, size_t opened);

/* These append a whole frame. */
void ipa_put_empty(struct buffer *out, enum ipa_kind kind);
void ipa_put_identity_request(struct buffer *out);
void ipa_put_identity(struct buffer *out, const char *name);

/* The name in the body of an identity: its serial number, or else its unit name. May be empty. */
struct buffer ipa_identity_name(struct buffer body);

#endif
