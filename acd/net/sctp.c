#include "acd/net/sctp.h"

#include <errno.h>
#include <event2/buffer.h>
#include <linux/sctp.h>
#include <stdlib.h>

#include "common/memory.h"

struct sctp_sender {
	const struct protocol_handler *handler;
	struct evbuffer *unsent; /* whole messages */
	struct event *writable;
	void (*drained)(void *context);
	void *context;
};

/* False if it has to wait. Any other failure will show when the socket is read. */
static bool
send_record(const struct sctp_sender *sender, struct buffer message)
{
	_Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct sctp_sndinfo))] = { 0 };
	struct sctp_sndinfo info = { .snd_sid = sender->handler->sctp_stream(message),
				     .snd_ppid = htonl(sender->handler->sctp_payload_id) };
	struct iovec part = { (void *)message.data, message.length };
	struct msghdr header = { .msg_iov = &part,
				 .msg_iovlen = 1,
				 .msg_control = control,
				 .msg_controllen = sizeof(control) };

	*CMSG_FIRSTHDR(&header) = (struct cmsghdr){ .cmsg_len = CMSG_LEN(sizeof(info)),
						    .cmsg_level = IPPROTO_SCTP,
						    .cmsg_type = SCTP_SNDINFO };
	memcpy(CMSG_DATA(CMSG_FIRSTHDR(&header)), &info, sizeof(info));
	return sendmsg(event_get_fd(sender->writable), &header, MSG_NOSIGNAL) >= 0 ||
	       (errno != EAGAIN && errno != ENOBUFS);
}

static void
on_writable(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct sctp_sender *sender = context;
	size_t length = sctp_sender_unsent(sender);
	struct buffer rest = buffer_reading(evbuffer_pullup(sender->unsent, -1), length);

	while (rest.length > 0) {
		struct buffer ahead = rest;

		if (!send_record(sender, buffer_take(&ahead, sender->handler->frame_length(rest))))
			break;
		rest = ahead;
	}
	evbuffer_drain(sender->unsent, length - rest.length);
	if (rest.length > 0)
		event_add(sender->writable, NULL);
	else
		sender->drained(sender->context);
}

struct sctp_sender *
sctp_sender_new(struct event_base *base, int fd, const struct protocol_handler *handler,
		void (*drained)(void *context), void *context)
{
	struct sctp_sender *sender = NEW(struct sctp_sender);

	*sender = (struct sctp_sender){ handler, must(evbuffer_new()),
					must(event_new(base, fd, EV_WRITE, on_writable, sender)),
					drained, context };
	setsockopt(fd, IPPROTO_SCTP, SCTP_NODELAY, &(int){ true }, sizeof(int));
	return sender;
}

void
sctp_sender_free(struct sctp_sender *sender)
{
	if (sender == NULL)
		return;
	event_free(sender->writable);
	evbuffer_free(sender->unsent);
	free(sender);
}

void
sctp_sender_write(struct sctp_sender *sender, struct buffer message)
{
	if (sctp_sender_unsent(sender) == 0 && send_record(sender, message))
		return;
	evbuffer_add(sender->unsent, message.data, message.length);
	event_add(sender->writable, NULL);
}

size_t
sctp_sender_unsent(const struct sctp_sender *sender)
{
	return evbuffer_get_length(sender->unsent);
}
