/* Setting this process up to hold keys. */
#ifndef ACD_SYSTEM_PROCESS_H
#define ACD_SYSTEM_PROCESS_H

#include "libauth/util.h"

/* 0 if the variable is not a number. */
uint64_t environment_number(const char *name);

/* Whether systemd started this very process, and waits to hear that it is ready. */
bool process_is_service(void);

/* Before any library allocates. */
void process_harden(void);

/* Keeps all memory out of swap if the limit allows, and says so if it does not. */
void process_lock_memory(void);

#endif
