/* The TIA-41 operations that acd serves. */
#ifndef ACD_PROTOCOLS_TIA41_OPERATIONS_OPERATIONS_H
#define ACD_PROTOCOLS_TIA41_OPERATIONS_OPERATIONS_H

#include "acd/core/inquiry.h"
#include "acd/protocols/tia41/tia41.h"

/*
 * An operation that must wait, for a peer or for the worker, sets one of these in its call and
 * gives no answer. continuation_resume() serves the request again from the start, on the subscriber
 * as it is by then, and the operation finds the continuation in call->resumed.
 */
struct continuation {
	struct postponed *request; /* tcap.c's */
};

/* Afterwards the continuation can be freed. */
void continuation_resume(struct continuation *continuation);

/* One invoke, on its way to an answer. */
struct operation_call {
	struct link *link;
	const struct tcap_component *invoke;
	const struct cave_job *foreseen;

	struct buffer *components; /* the answer is appended */
	struct buffer *scratch;    /* for what the answer borrows; as large as the reply may be */
	ticket awaited;            /* is raised to what the answer depends on */

	bool may_wait; /* only an invoke that is alone in its package may */
	struct continuation *waits_for, *resumed;
};

/* operations.c: checks the invoke and the peer, and has it served. */
void operation_serve(struct operation_call *call);

void operation_depend_on(struct operation_call *call, ticket awaited);

/* Has the worker run the task, and the call wait. If it cannot, the answer is ResourceShortage. */
bool operation_offload(struct inquiry *inquiry, struct operation_call *call,
		       struct continuation *continuation, struct task *task);

/* cave.c */
void serve_authentication_request(struct inquiry *inquiry, struct operation_call *call);
void serve_base_station_challenge(struct inquiry *inquiry, struct operation_call *call);
void serve_status_report(struct inquiry *inquiry, struct operation_call *call);
void serve_failure_report(struct inquiry *inquiry, struct operation_call *call);

/* aka.c */
void serve_aka_request(struct inquiry *inquiry, struct operation_call *call);
void serve_aka_report(struct inquiry *inquiry, struct operation_call *call);

/* schemes.c. Its requests name their subscriber inside the message, where it may be hidden. */
struct tia41_fault scheme_identity(const struct operation_call *call,
				   const struct tia41_set *request, struct identity *identity);
void serve_scheme_request(struct inquiry *inquiry, struct operation_call *call);

/* roaming.c */
void serve_registration(struct inquiry *inquiry, struct operation_call *call);
void serve_qualification(struct inquiry *inquiry, struct operation_call *call);
void serve_inactive(struct inquiry *inquiry, struct operation_call *call);

/* otasp.c */
void serve_otasp_request(struct inquiry *inquiry, struct operation_call *call);

/* Resumes the requests whose SSD update has ended, or with `all` every one. */
void otasp_tick(struct service *service, bool all);

#endif
