/* A way to reach a peer: a connection, or the sender of one datagram. net/ makes them. */
#ifndef ACD_CORE_LINK_H
#define ACD_CORE_LINK_H

#include "acd/config/config.h"
#include "acd/records/serving_nodes.h"

/* The longest message of any protocol, framing included. */
#define MESSAGE_MAX_LENGTH 8192

/* How many messages are taken from a stream, or a socket, at a time. */
#define MESSAGES_PER_READ 64

/* Of a protocol that has to say when it may carry traffic, as M3UA does. */
enum link_standing {
	LINK_DOWN,
	LINK_INACTIVE,
	LINK_ACTIVE, /* it may then be silent for any time */
};

struct link {
	struct service *service;
	struct peer_state *peer;
	enum protocol protocol;
	struct address address, local_address;
	const struct listener_settings *listener; /* of a datagram, while it is being received */
	const struct association_settings *association; /* if it was acd that connected */
	enum link_standing standing;

	/* Sends a message now. */
	void (*write)(struct link *link, struct buffer message);
	/* Told when `holds` falls. A closed link may be freed once it is 0. */
	void (*released)(struct link *link);
	size_t holds; /* replies that are still owed */
	bool closed;
	const char *end_cause; /* see link_end() */
	size_t to_skip;        /* see link_skip() */
	bool is_overloaded;    /* its requests have waited so long that they are refused */

	uint64_t serial;          /* no other link that was opened has it */
	bool reuses_transactions; /* so soon that its ids do not tell a repeat from a new request */
	uint64_t heard_at;
	uint64_t asked_at; /* on the scale of service->invokes_begun */
	LIST_ENTRY(link) of_peer;
	void *state; /* the protocol's own, zeroed at first, while the link is open */
};

/* Puts a link that net/ has filled in to use. */
void link_open(struct link *link);

/* Afterwards nothing is written to it. */
void link_close(struct link *link);

/* For a stream: reads no more of it, and closes it once all that is owed has been sent. */
void link_end(struct link *link, const char *cause);

/* Passes over this many octets after the message that is being received. */
void link_skip(struct link *link, size_t length);

/* Consumes and serves some of a stream's whole messages. False if its framing is lost. */
bool link_receive_some(struct link *link, struct buffer *in);

/* Readies the cache for at most MESSAGES_PER_READ messages that are about to be received. */
void link_look_ahead(struct service *service, enum protocol protocol, const struct buffer *messages,
		     size_t count);

void link_receive(struct link *link, struct buffer message);

/* Sends a message that depends on nothing in the store. */
void link_send(struct link *link, struct buffer message);

/*
 * The reply gate. Sends `message` once the ticket is durable, or `fallback`, which may be empty, if
 * it never will be. Both are copied.
 */
void link_send_when_durable(struct link *link, ticket awaited, struct buffer message,
			    struct buffer fallback);

/* Keeps the link's memory for a reply that is to come. */
void link_hold(struct link *link);
void link_release(struct link *link);

#endif
