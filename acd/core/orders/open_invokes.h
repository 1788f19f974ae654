/* Requests that acd has sent to peers, while they await their answers. */
#ifndef ACD_CORE_ORDERS_OPEN_INVOKES_H
#define ACD_CORE_ORDERS_OPEN_INVOKES_H

#include "acd/core/service.h"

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
	/* Called once, and may free the invoke. `result` is empty unless parameters came. */
	void (*ended)(struct invoke *invoke, enum invoke_end end, const struct tia41_set *result);

	struct link *link;
	peer_id to; /* set by a sender whose link leads to a gateway */
	uint64_t key, deadline;
	LIST_ENTRY(invoke) of_peer;
};

/* False for a NULL link, or if the peer has too many unanswered. */
bool invoke_is_possible(const struct link *link);

/* Awaits an answer on this link. `key` is what the protocol will know that answer by. */
void invoke_begin(struct invoke *invoke, struct link *link, uint64_t key);

/* NULL if none with that key went out on this very link. */
struct invoke *invoke_find(const struct link *link, uint64_t key);

/* Likewise, on any such link to the same gateway. If `from` is not 0, it must have gone there. */
struct invoke *invoke_find_relayed(const struct link *link, peer_id from, uint64_t key);

/* `result` may be NULL. */
void invoke_end(struct invoke *invoke, enum invoke_end how, const struct tia41_set *result);

void invokes_expire(struct service *service);
void invokes_abandon(struct link *link);

#endif
