/* The CAVE operations: what surrounds their decisions. */
#include "acd/auth/cave/cave.h"

#include <stdlib.h>

#include "acd/auth/cave/otasp.h"
#include "acd/protocols/tia41/operations/operations.h"
#include "common/memory.h"

struct count_question {
	struct invoke invoke;
	struct continuation continuation;
	struct holder_count answer;
};

static void
count_arrived(struct invoke *invoke, enum invoke_end end UNUSED, const struct tia41_set *result)
{
	struct count_question *question = (struct count_question *)invoke;

	question->answer =
		(struct holder_count){ result->has.count ? HOLDER_ANSWERED : HOLDER_SILENT,
				       result->count };
	continuation_resume(&question->continuation);
	free(question);
}

/* False if the holder cannot be asked. */
static bool
ask_for_count(struct inquiry *inquiry, struct operation_call *call)
{
	const struct subscriber *subscriber = &inquiry->copy.subscriber;
	const struct peer_state *holder =
		service_peer(inquiry->service, subscriber->cave.ssd_holder);
	struct link *link = holder != NULL ? peer_link(holder, NULL) : NULL;

	if (!call->may_wait || !invoke_is_possible(link))
		return false;
	struct tia41_set parameters = { 0 };
	struct count_question *question = NEW(struct count_question);

	invoke_put_names(&parameters, &subscriber->identity, subscriber->hardware.esn);
	question->invoke.ended = count_arrived;
	call->waits_for = &question->continuation;
	invoke_tia41(&question->invoke, link, 0, TIA41_COUNTREQ, &parameters);
	return true;
}

static void
watch_switch(struct inquiry *inquiry)
{
	struct decision *d = &inquiry->decision;
	const struct peer *peer = inquiry->peer->config;

	/* A failure report need not name its MSC; then the peer's first stands for it. */
	if (peer->mscids.count > 0)
		msc_watch(d,
			  peer_msc(inquiry->peer, d->request->has.mscid ? d->request->mscid
									: peer->mscids.items[0]),
			  inquiry->copy.id);
}

void
serve_authentication_request(struct inquiry *inquiry, struct operation_call *call)
{
	struct continuation *resumed = call->resumed;
	struct decision *d = &inquiry->decision;

	if (resumed != NULL)
		d->holder = CONTAINER_OF(resumed, struct count_question, continuation)->answer;
	decide_authentication_request(d);
	if (d->holder.state == HOLDER_MUST_BE_ASKED) {
		inquiry_start_over(inquiry);
		if (ask_for_count(inquiry, call))
			return;
		d->holder.state = HOLDER_SILENT;
		decide_authentication_request(d);
	}
	watch_switch(inquiry);
}

void
serve_base_station_challenge(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	struct decision *d = &inquiry->decision;

	(otasp_owns(d) ? otasp_base_station_challenge : decide_base_station_challenge)(d);
}

void
serve_status_report(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	struct decision *d = &inquiry->decision;

	(otasp_owns(d) ? otasp_status_report : decide_status_report)(d);
}

void
serve_failure_report(struct inquiry *inquiry, struct operation_call *call UNUSED)
{
	decide_failure_report(&inquiry->decision);
	watch_switch(inquiry);
}
