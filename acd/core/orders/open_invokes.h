/* Requests that acd has sent to peers, while they await their answers. */
#ifndef ACD_CORE_ORDERS_OPEN_INVOKES_H
#define ACD_CORE_ORDERS_OPEN_INVOKES_H

#include "acd/core/service.h"
#include "libauth/wire/gsup.h"
#include "libauth/wire/tia41.h"

#define MAX_INVOKES_PER_PEER 1024

enum invoke_end {
	INVOKE_SUCCEEDED,
	INVOKE_NO_SUCH_SUBSCRIBER, /* so the peer has nothing to act on */
	INVOKE_REFUSED,
	INVOKE_UNANSWERED, /* in time, or the peer was busy or failing */
	INVOKE_CUT_OFF,    /* the link closed */
};

/* The first member of whatever its sender needs to remember. */
struct invoke {
	/* Called once, and may free the invoke. `result` is empty unless a TIA-41 result came. */
	void (*ended)(struct invoke *invoke, enum invoke_end end, const struct tia41_set *result);

	struct link *link;
	uint64_t key, deadline;
	LIST_ENTRY(invoke) of_peer;
};

/* False for a NULL link, or if the peer has too many unanswered. */
bool invoke_is_possible(const struct link *link);

/* These send once the ticket is durable. */
void invoke_tia41(struct invoke *invoke, struct link *link, ticket awaited,
		  enum tia41_operation operation, const struct tia41_set *parameters);
void invoke_gsup(struct invoke *invoke, struct link *link, ticket awaited,
		 const struct gsup_message *request);

/* Ends the invoke that an answer names. False if none went out on this very link. */
bool invokes_take_tcap(struct link *link, const struct tcap_package *package);
bool invokes_take_gsup(struct link *link, const struct gsup_message *answer);

void invokes_expire(struct service *service);
void invokes_abandon(struct link *link);

/* MIN if there is one, or else IMSI, and the ESN. */
struct tia41_set invoke_parameters(const struct identity *identity, struct esn esn);

#endif
