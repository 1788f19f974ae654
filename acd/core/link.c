#include "acd/core/link.h"

#include <stdlib.h>

#include "acd/core/orders/open_invokes.h"
#include "acd/core/protocol.h"
#include "common/memory.h"

void
link_open(struct link *link)
{
	const struct protocol_handler *handler = link_handler(link);

	if (handler->link_state_size > 0)
		link->state = allocate(1, handler->link_state_size);
	link->serial = ++link->service->links_opened;
	link->heard_at = link->service->now_us;
	LIST_INSERT_HEAD(&link->peer->links, link, of_peer);
	if (handler->open != NULL)
		handler->open(link);
}

void
link_close(struct link *link)
{
	link->closed = true;
	LIST_REMOVE(link, of_peer);
	invokes_abandon(link);
	if (link_handler(link)->close != NULL)
		link_handler(link)->close(link);
	free(link->state);
	link->state = NULL;
}

void
link_end(struct link *link, const char *cause)
{
	link->end_cause = cause;
	link_hold(link);
	link_release(link);
}

void
link_skip(struct link *link, size_t length)
{
	link->to_skip = length;
}

static void
tap(struct link *link, enum direction direction, struct buffer message)
{
	if (link->service->tap != NULL)
		link->service->tap(link->service->tap_context, link, direction, message);
}

void
link_receive(struct link *link, struct buffer message)
{
	link->heard_at = link->service->now_us;
	tap(link, FROM_PEER, message);
	link_handler(link)->receive(link, message);
}

void
link_look_ahead(struct service *service, enum protocol protocol, const struct buffer *messages,
		size_t count)
{
	if (count > 1 && service->protocols[protocol]->look_ahead != NULL)
		service->protocols[protocol]->look_ahead(service, messages, count);
}

bool
link_receive_some(struct link *link, struct buffer *in)
{
	const struct protocol_handler *handler = link_handler(link);
	struct buffer messages[MESSAGES_PER_READ];
	size_t count = 0, length = 0;

	if (link->end_cause != NULL || link->to_skip > 0) {
		length = link->end_cause == NULL && link->to_skip < in->length ? link->to_skip
									       : in->length;
		link->to_skip -= link->end_cause == NULL ? length : 0;
		buffer_take(in, length);
		return true;
	}
	struct buffer unserved = *in;

	while (count < MESSAGES_PER_READ && (length = handler->frame_length(*in)) > 0 &&
	       length <= in->length && length <= MESSAGE_MAX_LENGTH)
		messages[count++] = buffer_take(in, length);
	if (!link->is_overloaded)
		link_look_ahead(link->service, link->protocol, messages, count);
	for (size_t i = 0; i < count && link->end_cause == NULL && link->to_skip == 0; i++)
		link_receive(link, buffer_take(&unserved, messages[i].length));
	if (handler->end_look_ahead != NULL)
		handler->end_look_ahead(link->service);
	*in = unserved;
	return length <= MESSAGE_MAX_LENGTH;
}

void
link_send(struct link *link, struct buffer message)
{
	if (link->closed || !buffer_has_more(&message))
		return;
	tap(link, TO_PEER, message);
	link->write(link, message);
}

void
link_hold(struct link *link)
{
	link->holds++;
}

void
link_release(struct link *link)
{
	link->holds--;
	link->released(link);
}

struct held_reply {
	struct store_waiter waiter;
	struct link *link;
	uint64_t asked_at;
	struct buffer message, fallback;
	uint8_t space[];
};

static void
open_gate(struct store_waiter *waiter, bool committed)
{
	struct held_reply *held = (struct held_reply *)waiter;
	struct service *service = held->link->service;

	link_send(held->link, committed ? held->message : held->fallback);
	histogram_add(&service->reply_times, service->now_us - held->asked_at, 1);
	link_release(held->link);
	wipe_and_free(held);
}

void
link_send_when_durable(struct link *link, ticket awaited, struct buffer message,
		       struct buffer fallback)
{
	struct service *service = link->service;

	if (message.failed || store_is_durable(service->store, awaited)) {
		link_send(link, message.failed ? fallback : message);
		service->prompt_replies++;
		return;
	}
	struct held_reply *held = must(malloc(sizeof(*held) + message.length + fallback.length));

	held->waiter = (struct store_waiter){ .settled = open_gate, .is_urgent = true };
	held->link = link;
	held->asked_at = service->now_us;
	held->message = buffer_writing(held->space, message.length);
	held->fallback = buffer_writing(held->space + message.length, fallback.length);
	buffer_append(&held->message, message);
	buffer_append(&held->fallback, fallback);
	link_hold(link);
	store_await(service->store, awaited, &held->waiter);
}
