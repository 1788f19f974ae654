/* The files of schema/, compiled in. Migration n, counting from 1, makes version n. */
#ifndef ACD_STORE_MIGRATIONS_H
#define ACD_STORE_MIGRATIONS_H

#include "common/embedded.h"

extern const struct embedded_file sqlite_migrations[], postgres_migrations[];

static inline unsigned
migration_count(const struct embedded_file *migrations)
{
	unsigned count = 0;

	while (migrations[count].name != NULL)
		count++;
	return count;
}

#endif
