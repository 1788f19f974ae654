/* The decisions on AKA, whichever protocol asks. */
#ifndef ACD_AUTH_AKA_H
#define ACD_AUTH_AKA_H

#include "acd/auth/decision.h"
#include "libauth/crypto/network_keys.h"

enum aka_refusal {
	AKA_GRANTED,
	AKA_NOT_ADMITTED,
	AKA_NO_KEY,
	AKA_BAD_AUTS,
	AKA_FAILED, /* SQN has run out, or OpenSSL failed */
};

/*
 * What becomes of AMF's separation bit. With it a handset takes the vector for LTE, so whoever got
 * CK and IK themselves could be any LTE network.
 */
enum amf_use {
	AMF_AS_STORED,
	AMF_CLEARED,
	AMF_SEPARATED,
};

struct aka_batch {
	enum amf_use amf;
	unsigned ind;
	size_t count; /* how many are wanted; afterwards, how many were made */
	struct aka_vector vectors[TIA41_MAX_VECTORS];
};

/* Whether the subscriber is admitted, and has a K. A refusal is noted. */
enum aka_refusal admit_to_aka(struct decision *d);

/* Likewise, whether it is not barred from that domain alone. */
bool admit_to_domain(struct decision *d, enum domain domain);

/*
 * Fills the batch, which the caller wipes. If the request has AKARand and AUTS, it resynchronises
 * first. A refusal never lowers SQN, and only AKA_FAILED may have raised it.
 */
enum aka_refusal decide_vectors(struct decision *d, struct aka *aka, struct aka_batch *batch);

/* Takes note of how a challenge ended. False if the device is to get no service. */
bool decide_aka_report(struct decision *d, enum tia41_aka_report report);

#endif
