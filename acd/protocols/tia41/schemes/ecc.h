/* The state of `ecc`. The AC's is its struct p256_secret, and a peer's its struct p256_public. */
#ifndef ACD_PROTOCOLS_TIA41_SCHEMES_ECC_H
#define ACD_PROTOCOLS_TIA41_SCHEMES_ECC_H

#include "libauth/schemes/ecc.h"

/* A subscriber's. */
struct ecc_state {
	struct scheme_block code;
	struct scheme_number code_expiry; /* in seconds; 0 if there is no code */
	struct p256_public handset_key;   /* zeros until it is provisioned */

	/* To answer the last confirmation again, in case its receipt was lost. */
	struct ecc_confirmation confirmation;
	struct scheme_block receipt;
};

#endif
