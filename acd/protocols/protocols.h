/* The wiring: every protocol that acd speaks. */
#ifndef ACD_PROTOCOLS_PROTOCOLS_H
#define ACD_PROTOCOLS_PROTOCOLS_H

#include "acd/core/protocol.h"

/* For service_prepare(). */
extern const struct protocol_handler *const protocol_handlers[PROTOCOL_COUNT];

#endif
