/* Giving orders to a peer, and matching its reports to them. */
#ifndef ACD_AUTH_CAVE_ORDERS_H
#define ACD_AUTH_CAVE_ORDERS_H

#include "acd/auth/decision.h"

/*
 * Orders a unique challenge, whose success will mean what `terms` says. Where an SSD update is due
 * it orders that instead, since the SSD to challenge under may be public.
 */
void order_challenge(struct decision *d, struct order terms);

/* Orders an SSD update, closed by a unique challenge under the new SSD. */
void order_ssd_update(struct decision *d, struct order terms);

/* Hands the update to the peer that holds the SSD, which runs both challenges itself. */
void order_ssd_update_by_holder(struct decision *d);

void order_count_update(struct decision *d);

/* The order that the asking peer has yet to report on; NULL if none. */
struct order *order_outstanding(struct decision *d);

#endif
