/* The key of ORYX, the cipher for data calls (3GPP2 S.S0053). */
#ifndef LIBAUTH_CRYPTO_ORYX_H
#define LIBAUTH_CRYPTO_ORYX_H

#include "libauth/crypto/cave.h"

/* It depends on SSD_B alone. */
uint32_t oryx_data_key(const struct ssd *ssd);

#endif
