/*
 * One decision about one subscriber. The functions in this folder read the request, the policy and
 * the time that they are handed, change the subscriber, and fill in the answer. They touch no
 * socket, database or clock.
 */
#ifndef ACD_AUTH_DECISION_H
#define ACD_AUTH_DECISION_H

#include "acd/auth/policy.h"
#include "acd/auth/rules.h"
#include "acd/auth/subscriber.h"
#include "common/random.h"
#include "libauth/wire/tia41_parameters.h"

#define MAX_FINDINGS 8
#define EVIDENCE_MAX 95

/* A rule that fired, and on what evidence. The evidence never holds a secret. */
struct finding {
	enum rule rule;
	char evidence[EVIDENCE_MAX + 1];
	peer_id other_peer; /* if not 0, the evidence ends with its name */
};

/* What is known of the peer that asks. */
struct visited {
	peer_id id;
	bool may_hold_ssd;
	bool wants_data_key;
	const struct mscid *mscids;
	size_t mscid_count;
	struct position position;
	struct policy policy;
};

/* The COUNT of a subscriber whose SSD another peer holds. */
struct holder_count {
	enum {
		HOLDER_NOT_ASKED,
		HOLDER_MUST_BE_ASKED, /* there is no answer yet: save, ask, then decide again */
		HOLDER_ANSWERED,
		HOLDER_SILENT,
	} state;
	struct count count;
};

struct decision {
	struct subscriber *subscriber;
	const struct visited *peer;
	const struct policy *policy;
	uint32_t now;
	uint32_t activity_lost_at; /* when a crash or a restore last lost subscribers' activity */
	uint32_t rand_since; /* how long the switch is known to have used this RAND; 0 if it is not
			      */
	struct random *random;
	const struct tia41_set *request;
	enum scheme scheme; /* the one in use, if any */
	struct holder_count holder;
	const struct cave_job *foreseen; /* CAVE that may have been run for this request already */

	struct tia41_set *answer;
	struct tia41_fault fault; /* if it has an error, that replaces the answer */
	size_t finding_count;
	struct finding *findings; /* room for MAX_FINDINGS */
};

void note(struct decision *d, enum rule rule, const char *format, ...) PRINTF_LIKE(3);

/* Has the last note end with the name of a second peer that took part. */
void note_other_peer(struct decision *d, peer_id peer);

void deny(struct decision *d, enum tia41_deny_access reason);

/* The asking peer is to serve the subscriber, and so may register it. */
void grant(struct decision *d);

/* Takes each of its times that lies in the future as now, as after the clock has stepped back. */
void subscriber_clamp_times(struct subscriber *subscriber, uint32_t now);

/* Seconds from `then` to now; 0 if the clock has stepped back. */
static inline uint32_t
seconds_since(const struct decision *d, uint32_t then)
{
	return d->now > then ? d->now - then : 0;
}

static inline bool
happened_within(const struct decision *d, uint32_t then, uint32_t window)
{
	return then != 0 && seconds_since(d, then) < window;
}

/* For the rules that monitor mode watches without acting, and what to add to their evidence. */
enum action unless_monitoring(const struct decision *d, enum action action);
const char *monitor_remark(const struct decision *d, enum action action);

void filter_add(struct filter *filter, uint32_t challenge);
bool filter_may_have(struct filter filter, uint32_t challenge);

/* Counts an occurrence. True if that reaches the threshold. */
bool tally_add(const struct decision *d, struct tally *tally, const struct threshold *threshold);
bool tally_reached(const struct decision *d, const struct tally *tally,
		   const struct threshold *threshold);

#endif
