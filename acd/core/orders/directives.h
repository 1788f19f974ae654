/* Which directives a change calls for, and sending them. */
#ifndef ACD_CORE_ORDERS_DIRECTIVES_H
#define ACD_CORE_ORDERS_DIRECTIVES_H

#include "acd/records/directive_queue.h"
#include "acd/records/subscribers.h"

struct service;

/* The peer that can reach the handset: where it is registered, or else who holds its SSD. */
peer_id serving_peer(const struct subscriber *subscriber);

/* Adds what a change to a subscriber calls for. The peer `told`, if any, knows already. */
void directives_follow(struct service *service, const struct subscriber *before,
		       const struct subscriber *after, peer_id told);

/* directive_sender.c: sends some of those that are due. */
void directives_send(struct service *service);

/* Tells the MSC and the SGSN that have a subscriber of its new number or profile. */
void directives_refresh(struct service *service, const struct working_copy *copy);

#endif
