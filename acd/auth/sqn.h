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

#endif
