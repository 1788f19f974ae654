/* Sending on SCTP, where each message must be a record of its own, on a stream of its kind. */
#ifndef ACD_NET_SCTP_H
#define ACD_NET_SCTP_H

#include <event2/event.h>

#include "acd/core/protocol.h"

struct sctp_sender;

/* `drained` is called when all that had to wait has gone. */
struct sctp_sender *sctp_sender_new(struct event_base *base, int fd,
				    const struct protocol_handler *handler,
				    void (*drained)(void *context), void *context);

/* Before the socket is closed. Harmless on NULL. */
void sctp_sender_free(struct sctp_sender *sender);

void sctp_sender_write(struct sctp_sender *sender, struct buffer message);
size_t sctp_sender_unsent(const struct sctp_sender *sender);

#endif
