#include "acd/core/orders/open_invokes.h"
static const struct tia41_set no_result;

bool
invoke_is_possible(const struct link *link)
{
	return link != NULL && link->peer->invoke_count < MAX_INVOKES_PER_PEER;
}

void
invoke_begin(struct invoke *invoke, struct link *link, uint64_t key)
{
	struct service *service = link->service;

	link->asked_at = ++service->invokes_begun;
	invoke->link = link;
	invoke->key = key;
	invoke->deadline =
		service->now_us + service->config->limits.invoke_timeout * UINT64_C(1000000);
	LIST_INSERT_HEAD(&link->peer->invokes, invoke, of_peer);
	link->peer->invoke_count++;
}

void
invoke_end(struct invoke *invoke, enum invoke_end how, const struct tia41_set *result)
{
	LIST_REMOVE(invoke, of_peer);
	invoke->link->peer->invoke_count--;
	invoke->ended(invoke, how, result != NULL ? result : &no_result);
}

struct invoke *
invoke_find(const struct link *link, uint64_t key)
{
	struct invoke *invoke = LIST_FIRST(&link->peer->invokes);

	while (invoke != NULL && (invoke->link != link || invoke->key != key))
		invoke = LIST_NEXT(invoke, of_peer);
	return invoke;
}

struct invoke *
invoke_find_relayed(const struct link *link, peer_id from, uint64_t key)
{
	struct invoke *invoke = LIST_FIRST(&link->peer->invokes);

	while (invoke != NULL && (invoke->key != key || invoke->link->protocol != link->protocol ||
				  (from != 0 && invoke->to != from)))
		invoke = LIST_NEXT(invoke, of_peer);
	return invoke;
}

/* Ends the invokes that went out on `link`, or whose deadline is before `now_us`. */
static void
end_some(struct peer_state *peer, const struct link *link, uint64_t now_us, enum invoke_end how)
{
	for (struct invoke *invoke = LIST_FIRST(&peer->invokes), *next; invoke != NULL;
	     invoke = next) {
		next = LIST_NEXT(invoke, of_peer);
		if (invoke->link == link || invoke->deadline < now_us)
			invoke_end(invoke, how, NULL);
	}
}

void
invokes_expire(struct service *service)
{
	for (struct peer_state *peer = LIST_FIRST(&service->peers); peer;
	     peer = LIST_NEXT(peer, next))
		end_some(peer, NULL, service->now_us, INVOKE_UNANSWERED);
}

void
invokes_abandon(struct link *link)
{
	end_some(link->peer, link, 0, INVOKE_CUT_OFF);
}
