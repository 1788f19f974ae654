/* The decisions on TIA-41's CAVE operations. docs/policy.md has them as tables. */
#ifndef ACD_AUTH_CAVE_CAVE_H
#define ACD_AUTH_CAVE_CAVE_H

#include "acd/auth/decision.h"

/* access.c */
void decide_authentication_request(struct decision *d);

/* What the handset signed on this access. */
struct cave_access signed_access(const struct subscriber *subscriber,
				 const struct tia41_set *request);

/* True if allowing this access would take call keys. */
bool access_wants_keys(const struct tia41_set *request);

/* The rows that a failure report shares with a request. */
void decide_randc_mismatch(struct decision *d);
void decide_wrong_authr(struct decision *d);

/* True if the access may go on as if COUNT had matched. */
bool decide_count_mismatch(struct decision *d, struct count ours, bool authr_is_right);

/* reports.c */
void decide_base_station_challenge(struct decision *d);
void decide_status_report(struct decision *d);
void decide_failure_report(struct decision *d);

#endif
