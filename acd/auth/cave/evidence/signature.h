/* What an access's AUTHR shows, and the call keys that follow from it. */
#ifndef ACD_AUTH_CAVE_EVIDENCE_SIGNATURE_H
#define ACD_AUTH_CAVE_EVIDENCE_SIGNATURE_H

#include "acd/auth/cave/evidence/replay.h"

/* The SSD that AUTHR fits. */
enum signer {
	SIGNER_NONE,
	SIGNER_ZERO,
	SIGNER_PREVIOUS,
	SIGNER_PENDING,
	SIGNER_CURRENT,
};

struct signing {
	enum signer signer;
	enum hearing hearing;

	/* A device with that SSD made it: it is no signature of the AC's own, and no lucky guess.
	 */
	bool is_genuine;
};

/* An access whose AUTHR fits a secret SSD is remembered, whatever becomes of it. */
struct signing signing_examine(struct decision *d);

/* What the handset signed on this access. */
struct cave_access signed_access(const struct subscriber *subscriber,
				 const struct tia41_set *request);

/* True for an origination or a page response. */
bool request_sets_up_call(const struct tia41_set *request);

/* True if allowing this access would take call keys. */
bool access_wants_keys(const struct tia41_set *request);

/* Adds those that the switch can use, under the current SSD. */
void add_call_keys(struct decision *d);

/* True if a signature on this challenge could be the AUTHU of some RANDU. */
bool is_shaped_like_randu(const struct subscriber *subscriber, uint32_t challenge);

#endif
