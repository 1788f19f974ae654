/* A way to reach a peer: a connection, or the sender of one datagram. net/ makes them. */
#ifndef ACD_CORE_LINK_H
#define ACD_CORE_LINK_H

#include "acd/config/config.h"
#include "acd/store/store.h"
#include "libauth/wire/m3ua.h"
#include "libauth/wire/sccp.h"

#define NODE_NAME_MAX 63

/* The longest message of any protocol, framing included. */
#define MESSAGE_MAX_LENGTH 8192

/* How a TCAP package that came inside M3UA and SCCP is answered. */
struct route {
	struct m3ua_label label;
	struct sccp_address called, calling;
	uint8_t protocol_class;
	bool has_appearance, has_context;
	uint8_t appearance[4], context[4];
};

struct link {
	struct service *service;
	struct peer_state *peer;
	enum protocol protocol;

	/* Sends a message now. */
	void (*write)(struct link *link, struct buffer message);
	/* Told when `holds` falls. A closed link may be freed once it is 0. */
	void (*released)(struct link *link);
	size_t holds; /* replies that are still owed */
	bool closed;
	bool is_overloaded; /* its requests have waited so long that they are refused */

	bool takes_invokes;
	uint64_t heard_at;
	LIST_ENTRY(link) of_peer;

	enum {
		ASP_DOWN,
		ASP_INACTIVE,
		ASP_ACTIVE,
	} asp;
	struct route route;                /* M3UA: back to the last sender */
	char node_name[NODE_NAME_MAX + 1]; /* GSUP: what the client calls itself */
};

/* Puts a link that net/ has filled in to use. */
void link_open(struct link *link);

/* Afterwards nothing is written to it. */
void link_close(struct link *link);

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
