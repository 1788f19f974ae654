/* Making or changing a subscriber from what an operator wrote. No problem ever quotes a cell. */
#ifndef ACD_ADMIN_PROVISION_PROVISION_H
#define ACD_ADMIN_PROVISION_PROVISION_H

#include "acd/admin/provision/cautions.h"
#include "acd/core/service.h"
#include "common/control/columns.h"

struct provision {
	struct service *service;
	const struct cells *cells;
	bool allows_zero_key;
	bool is_import;
	bool may_be_repeated; /* then an SSD and COUNT that were given before are old news */
	struct problem *problem;
	uint32_t now;
	unsigned *cautions; /* gathers a bit for each, unless it is NULL */
	bool *is_taken;     /* set if it fails for a name that is another's, unless it is NULL */
};

/* Puts the names that the cells give into `identity`. */
bool provision_identity(const struct provision *p, struct identity *identity);

/* The subscriber that has any of these names, or 0. Fails if they belong to two. */
bool provision_match(const struct provision *p, const struct identity *identity, row_id *id);

/* Changes the copy, which is not saved. On failure it is left half changed. */
bool provision_apply(const struct provision *p, struct working_copy *copy);

/* The same, for a copy that has its new names, and no other subscriber's. */
bool provision_apply_to_named(const struct provision *p, struct working_copy *copy);

/* True if the change has taken away a key that was in use. */
bool provision_replaces_a_key(const struct working_copy *copy);

/* Reads a hardware id and an A-key. */
bool provision_stock_item(const struct provision *p, struct stock_item *item);

/* What was taken from stock, as text for the cells. It holds a key. */
struct stock_pick {
	row_id id; /* 0 for nothing */
	struct spelling meid;
	char a_key[2 * sizeof(struct a_key) + 1];
};

/* If the cells give a hardware id that is in stock, and no A-key, adds that one to them. */
bool provision_from_stock(const struct provision *p, struct cells *cells, struct stock_pick *pick);

/* provision_details.c */

/* A bar that is there already keeps its cause, and its note unless a checked `reason` is given. */
void provision_bar(struct working_copy *copy, const char *reason);
void provision_unbar(struct working_copy *copy);

/* For the files that read cells. */

static inline void
caution(const struct provision *p, enum caution kind)
{
	if (p->cautions != NULL)
		*p->cautions |= 1U << kind;
}

static inline const char *
cell(const struct provision *p, enum column column)
{
	return p->cells->text[column];
}

static inline bool
cell_is_filled(const struct provision *p, enum column column)
{
	return cell(p, column) != NULL && cell(p, column)[0] != '\0';
}

/* Fails with "COLUMN: why" unless `error` is AUTH_OK. */
bool cell_accept(const struct provision *p, enum column column, enum auth_error error);

bool cell_octets(const struct provision *p, enum column column, uint8_t *octets, size_t length);
bool cell_number(const struct provision *p, enum column column, unsigned base, uint64_t most,
		 uint64_t *number);

/* Leaves `flag` as it is if the cell has no value. */
bool cell_flag(const struct provision *p, enum column column, bool *flag);

/* How many digits it has, less "0x" and separators. */
size_t cell_digit_count(const struct provision *p, enum column column);

bool provision_hardware(const struct provision *p, struct hardware *hardware);

/* Each is in the file of its name. */
bool provision_cave(const struct provision *p, const struct subscriber *before,
		    struct subscriber *subscriber);
bool provision_aka(const struct provision *p, struct subscriber *subscriber);
bool provision_packet(const struct provision *p, struct subscriber *subscriber);
bool provision_service(const struct provision *p, struct working_copy *copy);
bool provision_details(const struct provision *p, struct working_copy *copy);

#endif
