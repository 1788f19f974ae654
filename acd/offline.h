/* What acd does to a store without serving from it. Each prints its result on standard output. */
#ifndef ACD_OFFLINE_H
#define ACD_OFFLINE_H

#include "acd/config/config.h"

/* Opens every record of the backup, or with NULL of the store, and checks the audit chain. */
bool offline_verify(const struct config *config, const char *backup, bool as_json,
		    struct problem *problem);

/* Replaces the store, once all of the backup has been checked. */
bool offline_restore(const struct config *config, const char *backup, bool as_json,
		     struct problem *problem);

/* Returns once no restore of this store is running here. It keeps systemd waiting meanwhile. */
void offline_await_restore(const struct config *config);

#endif
