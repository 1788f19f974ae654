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
	struct party from;
	uint32_t transaction;
	const struct tcap_component *invoke;
	const struct cave_job *foreseen;
	void *context; /* the operation's own */

	struct buffer *components; /* the answer is appended */
	struct buffer *scratch;    /* for what the answer borrows; as large as the reply may be */
	ticket awaited;            /* is raised to what the answer depends on */

	enum access_kind access; /* the operation sets it, if the request is one */
	bool is_idempotent;      /* the operation may set it: serving it again would do no harm */
	bool may_wait;           /* only an invoke that is alone in its package may */
	struct continuation *waits_for, *resumed;
};

/* operations.c: checks the invoke and the peer, and has it served. */
void operation_serve(struct operation_call *call);

/* repeats.c: true if this very invoke was answered of late. Then it has that answer again. */
bool repeat_answer(struct operation_call *call);

/* Keeps the answer that the invoke has just been given. */
void repeat_remember(const struct operation_call *call, struct buffer answer);

void operation_depend_on(struct operation_call *call, ticket awaited);

/* Has the worker run the task, and the call wait. If it cannot, the answer is ResourceShortage. */
bool operation_offload(struct inquiry *inquiry, struct operation_call *call,
		       struct continuation *continuation, struct task *task);

typedef enum outcome request_operation(struct operation_call *call,
				       const struct tia41_set *request);
typedef void subscriber_operation(struct inquiry *inquiry, struct operation_call *call);

/* Finds the subscriber, has `decide` fill in the answer, saves what changed, and answers. */
enum outcome operation_inquire(struct operation_call *call, const struct tia41_set *request,
			       const struct identity *identity, subscriber_operation *decide);

/* For an operation that answers without a subscriber. */
enum outcome operation_answer(struct operation_call *call, const struct tia41_set *answer);
enum outcome operation_fail(struct operation_call *call, struct tia41_fault fault);

/* cave.c */
request_operation serve_authentication_request, serve_failure_report;
subscriber_operation serve_base_station_challenge, serve_status_report;

/* aka.c */
subscriber_operation serve_aka_request, serve_aka_report;

/* schemes/request.c. Its requests name their subscriber inside the message, perhaps hidden. */
request_operation serve_scheme_request;

/* roaming.c */
subscriber_operation serve_registration, serve_qualification, serve_inactive;
request_operation serve_bulk_deregistration;

/* otasp.c */
subscriber_operation serve_otasp_request;

/* Resumes the requests whose SSD update has ended, or with `all` every one. */
void otasp_tick(struct service *service, bool all);

#endif
