/*
 * Makes a call into OpenSSL, or malloc(), fail. The test program defines those functions itself,
 * and passes each call on. All of this is for the calling thread only.
 */
#ifndef TESTS_UNIT_FAULTS_FAULTY_CRYPTO_H
#define TESTS_UNIT_FAULTS_FAULTY_CRYPTO_H

#include "libauth/util.h"

struct fault {
	unsigned call; /* which one from now fails, counted from 1 */
	bool is_late;  /* it does its work first, so only its result shows the failure */
};

void faulty_crypto_begin(struct fault fault);

/* True if there were so many calls that one has failed. */
bool faulty_crypto_end(void);

/* Made, less freed. */
int faulty_crypto_cipher_contexts(void);

/* False under a sanitizer, whose malloc() cannot be replaced. */
bool faulty_crypto_fail_next_malloc(void);

#endif
