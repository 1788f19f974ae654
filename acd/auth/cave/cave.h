/* The decisions on TIA-41's CAVE operations. docs/policy.md has them as tables. */
#ifndef ACD_AUTH_CAVE_CAVE_H
#define ACD_AUTH_CAVE_CAVE_H

#include "acd/auth/decision.h"

/* access.c */
void decide_authentication_request(struct decision *d);

/* emergency.c. Such a call needs no subscriber, and its answer is never a refusal or an order. */
bool is_emergency_call(const struct policy *policy, const struct tia41_set *request);
void decide_emergency_call(struct decision *d);

/* base_station_challenge.c */
void decide_base_station_challenge(struct decision *d);

/* status_report.c */
void decide_status_report(struct decision *d);

/* The outcomes in a report, each an enum tia41_outcome; 0 for one that it does not give. */
struct outcomes {
	unsigned update, challenge;
};

void conclude_orders(struct decision *d, struct outcomes outcomes);

/* failure_report.c */
void decide_failure_report(struct decision *d);

#endif
