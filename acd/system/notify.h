/*
 * Telling systemd how the service is, as sd_notify(3) describes. Without systemd these do nothing.
 */
#ifndef ACD_SYSTEM_NOTIFY_H
#define ACD_SYSTEM_NOTIFY_H

#include "libauth/util.h"

/* Such as "READY=1". */
void notify(const char *state);

/* Feeds the watchdog when it is due. */
void notify_tick(uint64_t now_us);

#endif
