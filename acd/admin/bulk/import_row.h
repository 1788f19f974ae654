/* One row of an import: what it would do, and doing it. */
#ifndef ACD_ADMIN_BULK_IMPORT_ROW_H
#define ACD_ADMIN_BULK_IMPORT_ROW_H

#include "acd/admin/provision/provision.h"

struct row_effect {
	enum {
		ROW_ADDS,
		ROW_UPDATES,
		ROW_CHANGES_NOTHING
	} kind;
	bool replaces_a_key;
	uint8_t algorithm; /* enum aka_algorithm, if it has a K */

	uint64_t hash; /* the same for rows that spell the same thing differently */

	/* Hashes of the names that it has and will have. No two rows may share one. */
	uint64_t names[2 * NAME_KINDS];
	size_t name_count;
};

/* A row of stock is a hardware id and an A-key. Any other has its subscriber put in `records`. */
bool import_row_check(const struct provision *p, bool is_stock, struct row_effect *effect,
		      struct buffer *records);
bool import_row_apply(const struct provision *p, bool is_stock);

/* Takes the next of those records, and adds it. `identity` is set even if that fails. */
bool import_row_add(const struct provision *p, struct buffer *records, struct identity *identity);

#endif
