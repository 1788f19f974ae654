/*
 * The VLRs that a scheme has given the means to serve a subscriber by themselves, so that they can
 * be told to stop.
 */
#ifndef ACD_CORE_SCHEMES_VISITS_H
#define ACD_CORE_SCHEMES_VISITS_H

#include "acd/records/subscribers.h"

struct service;

/* `names` has the one by which that VLR knows the subscriber. */
void visits_add(struct service *service, const struct working_copy *copy, peer_id vlr,
		const struct identity *names);

/* Under that name: a VLR need not know that a MIN and an IMSI are one subscriber's. */
bool visits_include(const struct service *service, row_id subscriber, peer_id vlr,
		    const struct identity *names);

/* Ends them all, if the change that is being saved calls for that. */
void visits_follow(struct service *service, const struct working_copy *copy);
void visits_end(struct service *service, const struct working_copy *copy);

#endif
