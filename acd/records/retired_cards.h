/*
 * How far SEQ had come for each K that has left the store, so that a card that comes back is not
 * given the same SQNs again. A K is known only by a digest.
 */
#ifndef ACD_RECORDS_RETIRED_CARDS_H
#define ACD_RECORDS_RETIRED_CARDS_H

#include "acd/auth/subscriber.h"
#include "acd/store/store.h"
#include "common/containers/index.h"

/* Past this, each one takes the place of another. */
#define MAX_RETIRED_CARDS 1000000

struct retired_cards {
	struct store *store;
	struct index index;
};

/* Before the store is opened. */
void retired_cards_attach(struct retired_cards *cards, struct store *store);
void retired_cards_clear(struct retired_cards *cards);

/* Sees to a K that this change takes away, and raises the SEQ of one that it brings. */
void retired_cards_follow(struct retired_cards *cards, const struct subscriber *before,
			  struct subscriber *after);

/* For a restore: these learn from the store that is replaced. `margin` is added to SEQ. */
void retired_cards_add(struct retired_cards *cards, const struct subscriber *subscriber,
		       uint64_t margin);
void retired_cards_merge(struct retired_cards *cards, const struct retired_cards *others);

/* If its K is among them, raises its SEQ past theirs, and returns that row. Or else 0. */
row_id retired_cards_raise(const struct retired_cards *cards, struct subscriber *subscriber);

/* The same, and takes it out, for a subscriber that is about to be saved. */
bool retired_cards_recall(struct retired_cards *cards, struct subscriber *subscriber);

#endif
