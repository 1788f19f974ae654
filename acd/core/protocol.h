/*
 * What a protocol hands the core. The core knows each by this table alone. Subscribers are decided
 * on in TIA-41's parameters, so other protocols put what they know into those terms.
 */
#ifndef ACD_CORE_PROTOCOL_H
#define ACD_CORE_PROTOCOL_H

#include "acd/core/link.h"
#include "acd/records/directive_queue.h"

struct invoke;
struct path;

/* A message as a trace may show it: out of its framing, and with its secrets zeroed. */
struct redacted {
	const char *dissector; /* Wireshark's name for it, or "text" */
	uint8_t octets[MESSAGE_MAX_LENGTH];
	size_t length;

	struct identity identity; /* whom it names, if anyone */
	bool has_transaction, is_answer;
	uint32_t transaction; /* ties an answer that names nobody to its request */
};

/* Copies a message in, and returns a view of the copy. */
struct buffer redacted_keep(struct redacted *out, const char *dissector, struct buffer message);

/* Zeroes a part of that view. */
void redacted_blank(struct redacted *out, struct buffer part);

/* A directive on its way out. */
struct outgoing_directive {
	const struct directive *directive;
	const struct path *path;
	const struct tia41_set *order; /* for the handset: what was decided. Otherwise NULL. */
	ticket awaited;                /* it must not leave before this is durable */
};

/* Only receive() and redact() are required, and frame_length() for a stream. */
struct protocol_handler {
	/* start() makes its entry of service->protocol_states, and needs stop(). So does tick(). */
	void *(*start)(struct service *service);
	void (*tick)(struct service *service);
	void (*stop)(struct service *service);

	/* For streams alone, as is end_look_ahead(). */
	size_t link_state_size; /* of link->state */
	void (*open)(struct link *link);
	void (*tick_link)(struct link *link);
	void (*close)(struct link *link);

	/* On SCTP: what each message is marked with, and the stream that this one goes on. */
	uint32_t sctp_payload_id;
	uint16_t (*sctp_stream)(struct buffer message);

	/* For long requests: how many more octets to read in one turn. 0 for the usual. */
	size_t further_read;

	/* 0 while the length is not yet known, and SIZE_MAX if it never can be. */
	size_t (*frame_length)(struct buffer in);
	void (*receive)(struct link *link, struct buffer message);

	/* Before and after the messages of one read are received; see link_look_ahead(). */
	void (*look_ahead)(struct service *service, const struct buffer *messages, size_t count);
	void (*end_look_ahead)(struct service *service);

	/* False for a message that only keeps the link up. */
	bool (*redact)(struct buffer message, struct redacted *out);

	/* Whether acd can send a request on this link: to a path's node, or else to the peer. */
	bool (*reaches)(const struct link *link, const struct serving_node *node);
	void (*send_directive)(struct invoke *invoke, const struct outgoing_directive *outgoing);
};

const struct protocol_handler *link_handler(const struct link *link);

/* The handler's redact(), into an `out` that need not be zeroed. */
bool link_redact(const struct link *link, struct buffer message, struct redacted *out);

#endif
