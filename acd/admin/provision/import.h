/*
 * Import, all or nothing, without ever holding up the loop or the writer for long.
 *
 * Each part of rows is checked and then staged in the store. One small commit then marks the
 * import as accepted. After that each part is applied and unstaged in a single batch, by this
 * process or the next. Parts without the mark are dropped.
 */
#ifndef ACD_ADMIN_PROVISION_IMPORT_H
#define ACD_ADMIN_PROVISION_IMPORT_H

#include "acd/admin/admin.h"

/* While true, nothing else may change names or keys: the rows were checked against them. */
bool import_is_exclusive(const struct admin *admin);

/* Forgets the import that this session was staging, if any. */
void import_abandon(struct admin *admin, const struct session *session);

/* Applies or drops a staged part. True if there is more to do at once. */
bool import_work(struct admin *admin);

#endif
