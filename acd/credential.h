/*
 * The master key of acd.service, which is root's file and reaches acd as a credential. While it is
 * being changed, the old key is FILE.previous, and the unit passes that as CREDENTIAL.previous.
 */
#ifndef ACD_CREDENTIAL_H
#define ACD_CREDENTIAL_H

#include "acd/config/config.h"

/* Lets the store open under the old key, if systemd has passed one. */
void credential_adopt_previous(struct config *config);

/*
 * For root, beside the running service: replaces the key, restarts the service, and waits until the
 * old key opens nothing in the store. It prints how that went. If it is interrupted, the service
 * still starts, and the next call finishes that change before it makes its own.
 */
bool credential_rotate(const struct config *config, bool as_json, struct problem *problem);

#endif
