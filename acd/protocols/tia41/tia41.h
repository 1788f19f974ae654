/* What TIA-41's two transports, bare TCAP and M3UA, share with each other and its operations. */
#ifndef ACD_PROTOCOLS_TIA41_TIA41_H
#define ACD_PROTOCOLS_TIA41_TIA41_H

#include "acd/core/orders/open_invokes.h"
#include "acd/core/protocol.h"
#include "acd/core/reply_cache.h"
#include "acd/protocols/tia41/lookahead.h"
#include "acd/protocols/tia41/ss7/route.h"

struct tia41_state {
	struct lookahead lookahead;
	struct reply_cache replies;
	LIST_HEAD(, awaited_update) otasp_updates;
	uint32_t next_transaction, next_segmented;
};

static inline struct tia41_state *
tia41_state(const struct service *service)
{
	return service->protocol_states[PROTOCOL_TCAP];
}

/* tcap.c. The route is NULL for bare TCAP. */
void tcap_receive(struct link *link, const struct route *route, struct buffer message);
void tcap_send(struct link *link, const struct route *route, ticket awaited, struct buffer package,
	       struct buffer fallback);

/* redact.c */
bool tcap_redact(struct buffer message, struct redacted *out);

/* invoke.c: MIN if there is one, or else IMSI, and the ESN. */
void invoke_put_names(struct tia41_set *parameters, const struct identity *identity,
		      struct esn esn);

/* Sends a request once the ticket is durable. */
void invoke_tia41(struct invoke *invoke, const struct path *path, ticket awaited,
		  enum tia41_operation operation, const struct tia41_set *parameters);

/* Ends the invoke that an answer names. False if none went to its sender. */
bool invokes_take_tcap(struct link *link, const struct route *route,
		       const struct tcap_package *package);

/* Ends the invoke that the network has sent back undelivered. */
void invokes_take_returned(struct link *link, struct buffer package);

void tia41_send_directive(struct invoke *invoke, const struct outgoing_directive *outgoing);

#endif
