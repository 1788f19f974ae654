/*
 * The key that a subscriber's schemes derive theirs from. Each has times and counters of its own: a
 * new card starts from nothing, and an old one that comes back cannot be replayed.
 */
#ifndef ACD_CORE_SCHEMES_ROOT_KEY_H
#define ACD_CORE_SCHEMES_ROOT_KEY_H

#include "acd/records/scheme_state.h"
#include "acd/records/subscribers.h"

/* K, or else the A-key; empty if it has neither. */
struct buffer scheme_root(const struct subscriber *subscriber);

bool scheme_root_is_same(const struct subscriber *a, const struct subscriber *b);

/* If the change that is being saved brings another root, puts its counters in place. */
void scheme_root_follow(struct scheme_state *state, const struct working_copy *copy);

#endif
