/*
 * A subscriber's AKA sequence number (TS 33.102, Annex C), as a lease.
 *
 * The last SEQ issued is written lazily. What is durable is the start of the lease, and SEQ never
 * runs more than SQN_LEASE past that. After a crash the store moves every lease on by SQN_LEASE, so
 * no SEQ is issued twice, and only a request that renews the lease waits for the disk.
 */
#ifndef ACD_AUTH_SQN_H
#define ACD_AUTH_SQN_H

#include "acd/auth/subscriber.h"

#define SQN_LEASE 1024

/* The last SEQ that may have been issued. */
uint64_t sqn_last(const struct subscriber *subscriber);

/* Moves the counter up to `seq`; never down. */
void sqn_raise(struct subscriber *subscriber, uint64_t seq);

/* Takes up to `count` values in a row, from `*first`, and returns how many. SEQ never wraps. */
size_t sqn_take(struct subscriber *subscriber, size_t count, uint64_t *first);

/* Starts the counter again, for a new card. */
void sqn_reset(struct subscriber *subscriber, uint64_t seq);

/*
 * A card refuses a SEQ that is more than AKA_SEQ_WINDOW past its own. A counter that has been set
 * there strands it, since resynchronisation never lowers. Only an operator's reset does.
 */

/* By what is known of the card, which is nothing until it has sent an AUTS. */
bool sqn_may_be_out_of_reach(const struct subscriber *subscriber);

/* Takes the SEQ in a verified AUTS. */
void sqn_follow_card(struct subscriber *subscriber, uint64_t card_seq);

/* As sqn_raise(), on an operator's word. False, with no change, if a reset has abandoned `seq`. */
bool sqn_raise_unproven(struct subscriber *subscriber, uint64_t seq);

/* Brings the counter back into reach, and yet past all that the card can have been sent. */
void sqn_bring_back(struct subscriber *subscriber);

void sqn_reach_merge(struct sqn_reach *reach, const struct sqn_reach *other);

/* For a card that comes back to the store: passes all that was issued, before any reset too. */
void sqn_inherit(struct subscriber *subscriber, uint64_t seq, const struct sqn_reach *known);

#endif
