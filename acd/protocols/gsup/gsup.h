/* GSUP over IPA, for the files of this folder: vectors and attach for Osmocom's MSC and SGSN. */
#ifndef ACD_PROTOCOLS_GSUP_GSUP_H
#define ACD_PROTOCOLS_GSUP_GSUP_H

#include "acd/core/inquiry.h"
#include "acd/core/orders/open_invokes.h"
#include "acd/core/protocol.h"
#include "libauth/wire/gsup.h"

#define GSUP_NAME_MAX 63
#define PRESENT buffer_reading("", 0)

/* What the far end of a link calls itself: all that the link keeps. */
static inline char *
name_of(const struct link *link)
{
	return link->state;
}

struct request {
	struct link *link;
	struct buffer octets;
	struct gsup_message message;

	/* Its sender: the link's far end, or one behind that which gives its Source Name. */
	struct peer_state *peer;
	char name[GSUP_NAME_MAX + 1];
};

/* messages.c */
enum gsup_cause request_read(struct request *request, struct link *link, struct buffer octets);
enum domain request_domain(const struct request *request);
struct serving_node request_node(const struct request *request);

/* With what routes it back to the asker, and ends any session. */
struct gsup_message answer_to(const struct request *request, enum gsup_role role);

/* Sends the error if there is a cause, or else `result` with the elements in `more` after it. */
void reply(const struct request *request, ticket awaited, enum gsup_cause cause,
	   const struct gsup_message *result, struct buffer more);
void refuse(const struct request *request, ticket awaited, enum gsup_cause cause);

void invoke_gsup(struct invoke *invoke, struct link *link, ticket awaited,
		 const struct gsup_message *message, struct buffer more);
void invokes_take_gsup(struct link *link, const struct gsup_message *answer);

/* location.c */
void update_location(const struct request *request, struct inquiry *inquiry);
void purge(const struct request *request, struct inquiry *inquiry);
bool gsup_reaches(const struct link *link, const struct serving_node *node);
void gsup_send_directive(struct invoke *invoke, const struct outgoing_directive *outgoing);

#endif
