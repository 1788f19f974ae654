/* The CAVE operations that also say something about the switch that sends them. */
#include "acd/auth/cave.h"
#include "acd/service/operations.h"

static void
watch_switch(struct inquiry *inquiry)
{
	struct decision *d = &inquiry->decision;
	const struct peer *peer = inquiry->peer->config;

	/* A failure report need not name its MSC; then the peer's first stands for it. */
	if (d->holder.state != HOLDER_MUST_BE_ASKED && peer->mscids.count > 0)
		msc_watch(d,
			  peer_msc(inquiry->peer, d->request->has.mscid ? d->request->mscid
									: peer->mscids.items[0]),
			  inquiry->copy.id);
}

void
serve_authentication_request(struct inquiry *inquiry)
{
	decide_authentication_request(&inquiry->decision);
	watch_switch(inquiry);
}

void
serve_failure_report(struct inquiry *inquiry)
{
	decide_failure_report(&inquiry->decision);
	watch_switch(inquiry);
}
