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

/* A request, decoded. */
struct foreseen_request {
	const uint8_t *parameters; /* where they lie in the input */
	struct tia41_set set;
	struct cave_job *job; /* NULL unless it is an AuthenticationRequest */
};

struct lookahead {
	const struct cave_engine *engine;
	size_t count, next, job_count;
	struct foreseen_request requests[MESSAGES_PER_READ];
	struct cave_job jobs[MESSAGES_PER_READ];
};

/* Takes in the first request in this package, if it is well formed and has parameters. */
void lookahead_add(struct service *service, struct buffer message);

void lookahead_work_out(struct service *service);

/* NULL unless this invoke was foreseen. */
const struct foreseen_request *lookahead_take(struct lookahead *lookahead,
					      const struct tcap_component *invoke);

/* Before the input is reused. */
void lookahead_clear(struct service *service);

#endif
