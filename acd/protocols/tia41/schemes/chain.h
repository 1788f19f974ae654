/* What acctl's commands need of `chain`. */
#ifndef ACD_PROTOCOLS_TIA41_SCHEMES_CHAIN_H
#define ACD_PROTOCOLS_TIA41_SCHEMES_CHAIN_H

#include "acd/records/scheme_state.h"
#include "libauth/schemes/chain.h"

/* The note there is a struct chain_registration. */
struct note_key chain_registration_key(const struct scheme_block *rand);

#endif
