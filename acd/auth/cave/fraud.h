/*
 * The signs of fraud, and what follows from them. Anyone can send a wrong AUTHR or RANDC, or replay
 * an access with any COUNT. So those only ever cost a challenge, and nothing counts against a
 * subscriber until a fresh challenge has been answered with the right key.
 */
#ifndef ACD_AUTH_CAVE_FRAUD_H
#define ACD_AUTH_CAVE_FRAUD_H

#include "acd/auth/decision.h"

bool fraud_is_guessing(const struct decision *d);

/* What to do about an access whose AUTHR is right: the firmest action that any doubt calls for. */
enum action fraud_doubts(struct decision *d);

/* Remembers an access that needed no more proof, to know a recording of it. */
void fraud_saw_access(struct decision *d);

/* The handset has answered a fresh challenge at this MSC. */
void fraud_saw_proof(struct decision *d, struct mscid mscid);

void fraud_count_randc_mismatch(struct decision *d);

/* Notes a COUNT mismatch, and returns what to do about it. */
enum action fraud_judge_count(struct decision *d, struct count ours, struct count theirs);

/* True while strikes have forced an SSD update, and more of them would bar the subscriber. */
bool fraud_on_probation(const struct decision *d);

/* A device with the right key and the wrong COUNT. This may make an update due, or bar. */
void fraud_strike(struct decision *d, struct count ours, struct count theirs);

struct position position_from_degrees(double latitude, double longitude);

#endif
