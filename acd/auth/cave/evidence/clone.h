/*
 * Suspicion and proof of a clone. A strike can be the work of a replayer whom the real handset
 * helps unawares, so strikes only ever replace the SSD. A fork takes two devices with keys.
 */
#ifndef ACD_AUTH_CAVE_EVIDENCE_CLONE_H
#define ACD_AUTH_CAVE_EVIDENCE_CLONE_H

#include "acd/auth/decision.h"

/* True for clone_window after strikes have replaced the SSD, or after a fork. */
bool clone_on_probation(const struct decision *d);

/* Acts on what a passed challenge has shown. This may make an update due, or bar. */
void clone_conclude(struct decision *d, struct terms terms);

/* Forgets the evidence, for a subscriber that an operator has unbarred. */
void clone_forgive(struct cave_state *cave);

#endif
