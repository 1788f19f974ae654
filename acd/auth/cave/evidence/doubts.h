/*
 * Reasons to challenge an access whose AUTHR is right. Anyone can cause them, so they cost the
 * subscriber a challenge, and at most an SSD update.
 */
#ifndef ACD_AUTH_CAVE_EVIDENCE_DOUBTS_H
#define ACD_AUTH_CAVE_EVIDENCE_DOUBTS_H

#include "acd/auth/cave/evidence/signature.h"

/* True while so many AUTHRs are wrong that a right one may be luck. */
bool doubts_guessing(const struct decision *d);

/*
 * True while AUTHRs come so fast that someone is trying them all. No answer to a peer that the
 * subscriber has not visited may then show which was right.
 */
bool doubts_must_hide_authr(const struct decision *d);

/* Notes each doubt. True if any calls for a challenge; then `terms` has what a pass will show. */
bool doubts_raise(struct decision *d, enum hearing hearing, struct terms *terms);

void doubts_count_wrong_authr(struct decision *d);
void doubts_count_randc_mismatch(struct decision *d);

/* The subscriber has been proven at this switch, which is where it travels on from. */
void doubts_remember_place(struct decision *d, struct mscid mscid);

struct position position_from_degrees(double latitude, double longitude);

#endif
