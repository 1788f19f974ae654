/*
 * Diameter, for the files of this folder. Rights belong to the connection's peer, or to a partner
 * behind it. Registrations belong to a request's Origin-Host, which is a serving node.
 */
#ifndef ACD_PROTOCOLS_DIAMETER_DIAMETER_H
#define ACD_PROTOCOLS_DIAMETER_DIAMETER_H

#include "acd/core/inquiry.h"
#include "acd/core/orders/open_invokes.h"
#include "acd/core/protocol.h"
#include "libauth/wire/diameter.h"

#define REALM_MAX 115
#define SERVER_NAME_MAX 127
#define MAX_VECTORS 5
#define NO_STATE_MAINTAINED 1 /* of Auth-Session-State */

/* An answer repeats parts of its request, and adds at most this. */
#define MAX_BODY 4096

struct diameter_state {
	uint32_t next_id;
};

struct diameter_link {
	bool is_open, is_relay;
	bool awaits_watchdog;
	char host[NODE_NAME_MAX + 1]; /* from its CER */
};

static inline struct diameter_state *
diameter_state(const struct service *service)
{
	return service->protocol_states[PROTOCOL_DIAMETER];
}

static inline struct diameter_link *
diameter_link(const struct link *link)
{
	return link->state;
}

/* One request, on its way to an answer. */
struct exchange {
	struct link *link;
	struct service *service;
	struct diameter_header header;
	struct diameter_set request;
	struct buffer body;         /* the AVPs that a successful answer adds */
	struct diameter_avp blamed; /* by a result that is about one AVP */
	ticket awaited;

	/* For an application's request. */
	struct peer_state *peer;
	enum outcome admission;     /* what service_admit() said */
	struct serving_node sender; /* with its peer and name */
	char sender_realm[REALM_MAX + 1];
	struct tia41_set parameters;
	struct inquiry inquiry;
};

struct command {
	enum diameter_command code;
	const char *name; /* for metrics */

	/* Besides those of every request. It ends with AVP_UNKNOWN. */
	enum diameter_name required[5];

	/* With the subscriber found. It is saved afterwards, whatever the result. */
	enum diameter_result (*serve)(struct exchange *x);
};

/* Each ends with a command that has no name. */
extern const struct command s6a_commands[], swx_commands[], cx_commands[];

/* exchange.c */

/* A host or a realm, in lower case. False if it is empty, too long, or not printable. */
bool get_host_name(struct buffer data, char *name, size_t capacity);

bool data_is(struct buffer data, const char *text);
void put_origin(struct buffer *out, const struct service *service);
void put_address(struct buffer *out, enum diameter_name name, const struct address *address);

/* Returns `result`, which is about this AVP of the set. */
enum diameter_result blame(struct exchange *x, const struct diameter_set *set,
			   enum diameter_name name, enum diameter_result result);

/* Decodes a group of the request, and blames any AVP in it that is at fault. */
enum diameter_result decode_group(struct exchange *x, enum diameter_name name,
				  struct diameter_set *set);

/* Through the reply gate. */
void exchange_answer(struct exchange *x, enum diameter_result result);

/* Serves and answers a request of any application. */
void exchange_serve(struct exchange *x, enum diameter_result decoded);

/* names.c: whom a request is about. On Cx, a name may be both an IMSI and an NAI. */
struct identity identity_of_user(const struct diameter_header *header,
				 const struct diameter_set *request);

/* What to look that user up by. It is empty if the request names nobody that could be ours. */
struct identity identity_to_serve(const struct exchange *x);

/* A private identity that needs only the subscriber's numbers. As a SIP URI it is a public one. */
#define SIP_SCHEME "sip:"
struct usual_name {
	char text[sizeof(SIP_SCHEME) + sizeof(struct spelling) + REALM_MAX + 1];
} usual_ims_name(const char *scheme, const struct identity *identity, const char *realm);

/* No digits unless it is an IMSI, alone or before an "@". */
struct imsi imsi_of_user(struct buffer name);

/* Whether a SIP or tel URI is one of the subscriber's. */
bool is_public_identity(const struct subscriber *subscriber, struct buffer uri);

/* vectors.c */

/* Takes RAND and AUTS from this AVP, if the set has it, for the next vectors. */
enum diameter_result take_resynchronisation(struct exchange *x, const struct diameter_set *set,
					    enum diameter_name name);

/* As many as the set asks for in this AVP, or one. The caller wipes the batch if this succeeds. */
enum diameter_result make_vectors(struct exchange *x, const struct diameter_set *set,
				  enum diameter_name count, enum amf_use amf,
				  struct aka_batch *batch);

enum diameter_result result_of_refusal(const struct exchange *x, enum aka_refusal refusal);

/* Multimedia-Auth, for SWx and Cx: reads the item in which it asks, then applies `admit`. */
enum diameter_result open_multimedia_auth(struct exchange *x,
					  enum diameter_result (*admit)(struct exchange *x),
					  struct diameter_set *item);
bool asks_for_scheme(const struct diameter_set *item, const char *scheme);

/* Its answer. The keys are bound to `access_name`, unless that is NULL. */
enum diameter_result put_auth_items(struct exchange *x, const struct diameter_set *item,
				    const char *scheme, const char *access_name);

/* subscription.c: false, with a note, if the subscriber may have no packet data. */
bool admit_to_packet_data(struct exchange *x);

/* For a subscriber that has been admitted to it. */
void put_subscription_data(struct exchange *x);
void put_non_3gpp_user_data(struct exchange *x);

/* nodes.c */

/* What is stored of the way to a node. */
struct node_way {
	uint32_t agent; /* a hash of the host whose connection it was heard on */
	char realm[REALM_MAX + 1];
	char server_name[SERVER_NAME_MAX + 1]; /* an S-CSCF's SIP URI */
};

struct node_way way_of(const struct serving_node *node);

/* Gives the sender a number, and stores the way to it. 0 if it cannot have one. */
node_number enrol_sender(struct exchange *x, enum node_kind kind);

/* False unless the subscriber's node in this domain is known. */
bool get_serving_node(const struct exchange *x, enum domain domain, struct serving_node *node);
bool is_sender(const struct exchange *x, const struct serving_node *node);

/* False if it cannot have a number. */
bool register_sender(struct exchange *x, enum domain domain, enum node_kind kind);

/* What a Server-Assignment-Type comes to. */
enum assignment {
	ASSIGNMENT_UNKNOWN,
	ASSIGNMENT_BEGINS,
	ASSIGNMENT_ENDS,
	ASSIGNMENT_STAYS,
	ASSIGNMENT_ASKS, /* only for the profile */
} assignment_of(const struct exchange *x);

/* Ends the subscriber's registration in this domain. False unless it was the sender's. */
bool deregister_sender(struct exchange *x, enum domain domain);

bool diameter_reaches(const struct link *link, const struct serving_node *node);
void diameter_send_directive(struct invoke *invoke, const struct outgoing_directive *outgoing);
void diameter_take_answer(struct link *link, const struct diameter_header *header,
			  const struct diameter_set *answer);

/* The header of a request of acd's own. */
struct diameter_header new_request(struct service *service, uint32_t application,
				   enum diameter_command command);

/* redact.c */
bool diameter_redact(struct buffer message, struct redacted *out);

#endif
