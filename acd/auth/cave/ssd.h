/* The life of a subscriber's SSD: when it is replaced, and who may hold it. */
#ifndef ACD_AUTH_CAVE_SSD_H
#define ACD_AUTH_CAVE_SSD_H

#include "acd/auth/decision.h"

/* What can change an enum ssd_state. */
enum ssd_event {
	SSD_AUTHR_VERIFIED,  /* under the current SSD, and not one that the AC made itself */
	SSD_UPDATE_REPORTED, /* by a peer */
	SSD_UPDATE_PROVEN,   /* by such an AUTHR under the pending SSD */
	SSD_FORK_PROVEN,
	SSD_RESTORE_MADE,
	SSD_EVENTS
};

/* `peer` is where it happened. */
void ssd_advance(struct cave_state *cave, enum ssd_event event, peer_id peer);

bool ssd_is_zero(const struct ssd_slot *slot);
bool ssd_is_suspect(const struct cave_state *cave);

/* A zero SSD is public and a suspect one may be, so a signature under either proves nothing. */
bool ssd_is_trusted(const struct cave_state *cave);

/* When the SSD is too old; 0 for never. Subscribers loaded together expire apart. */
uint32_t ssd_expiry(const struct subscriber *subscriber, const struct policy *policy);

/* Why an update is due, if one is. */
enum update_cause ssd_update_cause(const struct subscriber *subscriber, const struct policy *policy,
				   uint32_t now);
bool ssd_update_is_due(const struct decision *d);
const char *update_cause_text(enum update_cause cause);

/* Makes an update due. A cause that is there already stays. */
void ssd_want_update(struct cave_state *cave, enum update_cause cause);

/* Makes an update due, and takes the SSD from whoever holds it. */
void ssd_suspect(struct cave_state *cave);

/* Makes a pending SSD unless there is one, so that a handset only ever has one of two values. */
void ssd_prepare(struct decision *d);

/* A device at the asking peer has the pending SSD, as `event` tells: makes it current. */
void ssd_promote(struct decision *d, enum ssd_event event);

/* A handset that is given an A-key starts again from an SSD of zero. */
void ssd_rekey(struct subscriber *subscriber, const struct a_key *a_key);

/* The record is older than the handset, whose SSD and COUNT may have moved on. */
void ssd_after_restore(struct cave_state *cave);

/* After a sign that the handset lacks our SSD: if that may well be so, an update is due. */
void ssd_recover(struct cave_state *cave);

/* Takes the SSD from its holder, which also owned COUNT. */
void ssd_reclaim(struct cave_state *cave);

/* The subscriber is at the asking peer: reclaims the SSD from any other. */
void ssd_follow(struct decision *d);

/* True if the asking peer's word counts: it holds the SSD, or sent the last verified AUTHR. */
bool peer_is_visited(const struct decision *d);

/* After proof: adds SSD and COUNT to the answer, if this peer may have them now. */
void ssd_share(struct decision *d);

#endif
