/*
 * A look ahead at the requests of one read, so that their records can be fetched from memory
 * together, and their CAVE run side by side. It changes nothing and decides nothing: each request
 * is still served in its turn, and a result is used only if its inputs are still the right ones.
 */
#ifndef ACD_PROTOCOLS_TIA41_LOOKAHEAD_H
#define ACD_PROTOCOLS_TIA41_LOOKAHEAD_H

#include "libauth/wire/tia41.h"

#define FORECAST_LENGTH CAVE_MAX_LANES

struct service;

struct forecast {
	const struct cave_engine *engine;
	size_t count, next;
	const uint8_t *parameters[FORECAST_LENGTH]; /* where each request's lie in the input */
	struct tia41_set requests[FORECAST_LENGTH];
	struct cave_job jobs[FORECAST_LENGTH];
};

/* Takes in the AuthenticationRequest in this package, if that is what it is. */
void forecast_add(struct forecast *forecast, struct buffer message);

void forecast_work_out(struct service *service);

/* True if this invoke is the next that was foreseen; then `*at` is its place. */
bool forecast_take(struct forecast *forecast, const struct tcap_component *invoke, size_t *at);

/* Before the input is reused. */
void forecast_clear(struct forecast *forecast);

#endif
