#include "acd/protocols/tia41/lookahead.h"

#include "acd/auth/cave/cave.h"
#include "acd/core/inquiry.h"
#include "libauth/crypto/secret.h"

void
forecast_add(struct forecast *forecast, struct buffer message)
{
	struct tcap_component invoke;
	struct tcap_package package;

	if (forecast->count < FORECAST_LENGTH &&
	    tcap_decode_package(message, &package) == TCAP_NO_PROBLEM &&
	    tcap_decode_component(&package.components, &invoke) == TCAP_NO_PROBLEM &&
	    tcap_is_invoke(&invoke) && tia41_operation_of(&invoke) == TIA41_AUTHREQ &&
	    tia41_decode_invoke(&invoke, &forecast->requests[forecast->count]).error ==
		    TIA41_NO_ERROR)
		forecast->parameters[forecast->count++] = invoke.parameters.data;
}

void
forecast_work_out(struct service *service)
{
	struct forecast *forecast = &service->forecast;
	struct identity identities[FORECAST_LENGTH];
	struct buffer records[FORECAST_LENGTH];
	struct subscriber subscriber = { 0 };

	for (size_t i = 0; i < forecast->count; i++)
		identities[i] = identity_of_request(&forecast->requests[i]);
	subscribers_prefetch(&service->subscribers, identities, forecast->count, records);
	for (size_t i = 0; i < forecast->count; i++) {
		subscriber_record_peek(records[i], &subscriber);
		forecast->jobs[i] = (struct cave_job){
			.ssd = subscriber.cave.ssd,
			.access = signed_access(&subscriber, &forecast->requests[i]),
			.wants_keys = access_wants_keys(&forecast->requests[i])
		};
	}
	cave_compute(forecast->engine, forecast->jobs, forecast->count);
	SECRET_WIPE(subscriber);
}

bool
forecast_take(struct forecast *forecast, const struct tcap_component *invoke, size_t *at)
{
	/* Some were foreseen and then refused before they came to this. */
	for (*at = forecast->next; *at < forecast->count; ++*at) {
		if (forecast->parameters[*at] == invoke->parameters.data) {
			forecast->next = *at + 1;
			return true;
		}
	}
	return false;
}

void
forecast_clear(struct forecast *forecast)
{
	secret_wipe(forecast->jobs, forecast->count * sizeof(forecast->jobs[0]));
	forecast->count = forecast->next = 0;
}
