/* The TIA-41 operations that acd serves. */
#ifndef ACD_SERVICE_OPERATIONS_H
#define ACD_SERVICE_OPERATIONS_H

#include "acd/service/inquiry.h"
#include "libauth/wire/tia41.h"

/* One invoke, on its way to an answer. */
struct operation_call {
	struct link *link;
	const struct tcap_component *invoke;
	struct holder_count holder;

	struct buffer *components; /* the answer is appended */
	ticket awaited;            /* is raised to what the answer depends on */

	/* If holder.state comes back as HOLDER_MUST_BE_ASKED there is no answer yet, but these: */
	peer_id peer_to_ask;
	struct tia41_set question;
};

/* operations.c: checks the invoke and the peer, and has it served. */
void operation_serve(struct operation_call *call);

/* cave.c */
void serve_authentication_request(struct inquiry *inquiry);
void serve_failure_report(struct inquiry *inquiry);

/* aka.c */
void serve_aka_request(struct inquiry *inquiry);
void serve_aka_report(struct inquiry *inquiry);

/* roaming.c */
void serve_registration(struct inquiry *inquiry);
void serve_qualification(struct inquiry *inquiry);
void serve_inactive(struct inquiry *inquiry);

#endif
