/* What acctl's commands need of `chain`. */
#ifndef ACD_PROTOCOLS_TIA41_SCHEMES_CHAIN_H
#define ACD_PROTOCOLS_TIA41_SCHEMES_CHAIN_H

#include "acd/records/scheme_state.h"
#include "libauth/schemes/chain.h"

/* What is kept there is a struct chain_registration. */
struct state_key chain_registration_key(const struct scheme_block *rand);

#endif
