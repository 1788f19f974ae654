/*
 * The decisions on over-the-air provisioning. New keys stay beside the old ones, which go on
 * working, until the commit. Each function sets the answer's OTASP_ResultCode.
 */
#ifndef ACD_AUTH_CAVE_OTASP_H
#define ACD_AUTH_CAVE_OTASP_H

#include "acd/auth/decision.h"

/*
 * False unless the operator has opened the subscriber, and the request fits what has gone before.
 */
bool otasp_admit(struct decision *d);

/* The best of the handset's versions that the policy allows; 0 if there is none. */
enum otasp_version otasp_choose_version(struct decision *d);

/* These record the outcome of the arithmetic. */
void otasp_offered(struct decision *d, enum otasp_version version,
		   const struct otasp_secret *secret);
void otasp_agreed(struct decision *d, enum auth_error error, const struct otasp_keys *keys);

/* Adds an SSD update under the new A-key to `directive`, which is for the peer `via`. */
void otasp_order_update(struct decision *d, peer_id via, struct tia41_set *directive);

/* Answers with how that update ended. */
void otasp_conclude_update(struct decision *d);

/* True if the request is that peer's BaseStationChallenge or status report on the update. */
bool otasp_owns(const struct decision *d);
void otasp_base_station_challenge(struct decision *d);
void otasp_status_report(struct decision *d);

void otasp_reauthenticate(struct decision *d);
void otasp_commit(struct decision *d);
void otasp_release(struct decision *d);
void otasp_sign(struct decision *d);

#endif
