/*
 * Giving orders to a peer, and matching its reports to them. A report does not say which order it
 * answers, and can be lost, late or repeated. So the orders that are open at one peer have one set
 * of terms between them: the least favourable.
 */
#ifndef ACD_AUTH_CAVE_ORDERS_H
#define ACD_AUTH_CAVE_ORDERS_H

#include "acd/auth/decision.h"

/* Orders a unique challenge under the current SSD. */
void order_challenge(struct decision *d, struct terms terms);

/* Likewise under the previous one. */
void order_straggler_challenge(struct decision *d, struct terms terms);

/* Orders an SSD update, closed by a unique challenge under the new SSD. */
void order_ssd_update(struct decision *d, struct terms terms);

/* Hands the update to the peer that holds the SSD, which runs both challenges itself. */
void order_ssd_update_by_holder(struct decision *d);

/*
 * For a device whose SSD no AUTHR has shown: a challenge, unless the current SSD is the wrong one
 * to ask for, being due for an update or perhaps replaced. Then it is the update.
 */
void order_proof(struct decision *d, enum on_silence on_silence);

/* The terms of an update for a device that is not known to have the current SSD. */
struct terms terms_for_stranger(const struct decision *d, enum on_silence on_silence);

/* What the asking peer was given within order_lifetime. Zeros if nothing. */
struct orders orders_at_peer(const struct decision *d);

/* The switch of the access or registration that a report is taken to be about; 0 if unknown. */
struct mscid orders_switch(const struct decision *d);

/* Answers a report with another order for the same access, in place of the one reported on. */
void order_again(struct decision *d, enum order_kind kind, struct terms terms);

/* Counts a report against them. One that was a pass has used up what they show. */
void orders_reported(struct decision *d, bool has_passed);

/* The SSD has changed, so the open orders can no longer show anything. */
void orders_outlive_ssd(struct cave_state *cave);

/* True if some peer has just been given an update to carry out. */
bool orders_include_update(const struct cave_state *cave, uint32_t now);

#endif
