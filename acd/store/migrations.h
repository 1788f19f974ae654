/* The files of schema/, compiled in. Migration n, counting from 1, makes version n. */
#ifndef ACD_STORE_MIGRATIONS_H
#define ACD_STORE_MIGRATIONS_H

#include "common/embedded.h"

extern const struct embedded_file sqlite_migrations[];

#endif
