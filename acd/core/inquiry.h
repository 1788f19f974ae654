/* One request about one subscriber, from finding the record to saving the decision. */
#ifndef ACD_CORE_INQUIRY_H
#define ACD_CORE_INQUIRY_H

#include "acd/auth/aka.h"
#include "acd/core/service.h"

struct inquiry {
	struct service *service;
	struct peer_state *peer;
	struct visited relayed; /* that peer's, under the id of one of its VLRs */
	struct decision decision;
	struct tia41_set answer;
	struct working_copy copy;
	struct finding findings[MAX_FINDINGS];
};

/* The names that a request gives. */
struct identity identity_of_request(const struct tia41_set *request);

/*
 * Readies a decision on the subscriber. False, with an event, if there is none, and
 * without one if it is outside the ranges.
 */
bool inquiry_begin(struct inquiry *inquiry, struct service *service, struct party from,
		   const struct identity *identity, const struct tia41_set *request);

/* Saves the subscriber and raises the findings. A reply must wait for the ticket. */
ticket inquiry_commit(struct inquiry *inquiry);

/* Puts the request on the console's timeline, if there is a console. */
void inquiry_note_access(struct inquiry *inquiry, enum access_kind kind, enum outcome outcome);

/* Wipes the keys. Ends every inquiry that began, committed or not. */
void inquiry_end(struct inquiry *inquiry);

/* decide_vectors(), with the IND of this node of the peer. keep_amf overrides AMF_CLEARED. */
enum aka_refusal inquiry_vectors(struct inquiry *inquiry, enum node_kind kind, const char *name,
				 enum amf_use amf, struct aka_batch *batch);

/* The subscriber's; NULL, with a note, if the configuration has lost it. */
const struct profile *inquiry_profile(struct inquiry *inquiry);

/* Wipes the vectors that were made. */
void aka_batch_wipe(struct aka_batch *batch);

/* True if the peer has one of these rights. If not, it raises an event. */
bool peer_is_entitled(struct service *service, struct peer_state *peer, uint32_t rights,
		      const char *operation);

#endif
