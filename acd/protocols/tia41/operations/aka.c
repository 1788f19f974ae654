/* AKA over TIA-41, in this project's own encoding. */
#include "acd/protocols/tia41/operations/operations.h"

static const struct tia41_fault faults[] = {
	[AKA_GRANTED] = { TIA41_NO_ERROR, TIA41_NO_PARAMETER },
	[AKA_NOT_ADMITTED] = { TIA41_FEATURE_INACTIVE, TIA41_NO_PARAMETER },
	[AKA_NO_KEY] = { TIA41_FEATURE_INACTIVE, TIA41_NO_PARAMETER },
	[AKA_BAD_AUTS] = { TIA41_UNRECOGNIZED_VALUE, TIA41_AUTS },
	[AKA_FAILED] = { TIA41_SYSTEM_FAILURE, TIA41_NO_PARAMETER },
};

/* How many of this subscriber's vectors the reply has room for. */
static size_t
vectors_that_fit(const struct inquiry *inquiry, struct operation_call *call)
{
	const size_t uak_length = 4 + AKA_KEY_LENGTH;
	bool has_uak = inquiry->copy.subscriber.aka.credentials.algorithm == AKA_SHA1;

	return call->scratch->room / (TIA41_MAX_VECTOR_LENGTH - (has_uak ? 0 : uak_length));
}

void
serve_aka_request(struct inquiry *inquiry, struct operation_call *call)
{
	struct decision *d = &inquiry->decision;
	const struct tia41_set *request = d->request;
	size_t fit = vectors_that_fit(inquiry, call);
	struct aka_batch batch;

	if (request->has.auts != request->has.aka_rand) {
		d->fault = (struct tia41_fault){ TIA41_MISSING_PARAMETER,
						 request->has.auts ? TIA41_AKA_RAND : TIA41_AUTS };
		return;
	}
	if (fit == 0) {
		d->fault.error = TIA41_RESOURCE_SHORTAGE;
		return;
	}
	batch.count = request->vector_count < fit ? request->vector_count : fit;
	d->fault = faults[inquiry_vectors(inquiry, NODE_TIA41, "", AMF_CLEARED, &batch)];
	for (size_t i = 0; i < batch.count && d->fault.error == TIA41_NO_ERROR; i++)
		tia41_put_vector(call->scratch, &batch.vectors[i]);
	TIA41_PUT(d->answer, vector_list, *call->scratch);
	aka_batch_wipe(&batch);
}

void
serve_aka_report(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	struct decision *d = &inquiry->decision;
	enum tia41_aka_report report = d->request->aka_report;

	if (!decide_aka_report(d, report))
		deny(d, report == TIA41_AKA_SUCCEEDED ? TIA41_DENY_NOT_AUTHORIZED
						      : TIA41_DENY_CHALLENGE_FAILED);
}
