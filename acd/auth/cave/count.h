/*
 * COUNT. AUTHR does not cover it, so anyone can send a recording with any COUNT, and the real
 * handset may answer the challenge that this draws. A wrong one is therefore never proof.
 */
#ifndef ACD_AUTH_CAVE_COUNT_H
#define ACD_AUTH_CAVE_COUNT_H

#include "acd/auth/decision.h"

/* Adopts a COUNT that is known to be the handset's. */
void count_settle(struct cave_state *cave, struct count count);

/* True if it is ours, or one ahead after an update whose report was lost. */
bool count_fits(const struct cave_state *cave, struct count theirs);

/*
 * Notes that the request's COUNT does not fit, and returns what to do. For a challenge, it starts
 * the watch on calls and fills in what a pass will mean.
 */
enum action count_judge_mismatch(struct decision *d, struct terms *terms);

/* True while calls must be challenged, so that a clone cannot find COUNT by trying. */
bool count_is_watched(const struct decision *d);

/* A challenge has ended in a refusal. */
void count_saw_refusal(struct decision *d);

/* An order with these terms was passed. */
void count_conclude(struct cave_state *cave, struct terms terms);

void count_order_update(struct decision *d);

/* The asking peer says that the handset has carried one out. */
void count_conclude_update(struct decision *d);

#endif
