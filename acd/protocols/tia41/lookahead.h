/*
 * A look ahead at the requests of one read, so that their records can be fetched from memory
 * together, and their CAVE run side by side. It changes nothing and decides nothing: each request
 * is still served in its turn, and a result is used only if its inputs are still the right ones.
 */
#ifndef ACD_PROTOCOLS_TIA41_LOOKAHEAD_H
#define ACD_PROTOCOLS_TIA41_LOOKAHEAD_H

#include "acd/core/link.h"
#include "libauth/wire/tia41.h"

_Static_assert(MESSAGES_PER_READ <= CAVE_MAX_LANES, "one read is one run of CAVE");

struct lookahead {
	const struct cave_engine *engine;
	size_t count, next;
	const uint8_t *parameters[MESSAGES_PER_READ]; /* where each request's lie in the input */
	struct tia41_set requests[MESSAGES_PER_READ];
	struct cave_job jobs[MESSAGES_PER_READ];
};

/* Takes in the AuthenticationRequest in this package, if that is what it is. */
void lookahead_add(struct service *service, struct buffer message);

void lookahead_work_out(struct service *service);

/* True if this invoke is the next that was foreseen; then `*at` is its place. */
bool lookahead_take(struct lookahead *lookahead, const struct tcap_component *invoke, size_t *at);

/* Before the input is reused. */
void lookahead_clear(struct service *service);

#endif
