/* From what a back end holds to rows in memory, and whether any of it is missing. */
#include <inttypes.h>

#include "acd/store/store_private.h"
#include "libauth/crypto/secret.h"

static bool
damaged(const struct store *store, const struct stored_row *row, const char *how,
	struct problem *problem)
{
	return FAIL(problem, "%s is damaged: row %u of table %s %s; restore a backup", store->name,
		    row->id, table_name(row->table), how);
}

static bool
keep(struct store *store, const struct stored_row *row, struct problem *problem)
{
	if (row->table != TABLE_DATA_KEYS && row->data.length > 0 &&
	    row->data.data[0] > RECORD_VERSION)
		return FAIL(problem, "%s is from a newer acd: row %u of table %s has version %u",
			    store->name, row->id, table_name(row->table), row->data.data[0]);
	struct blob blob = blob_copy(row->data);
	bool accepted = rows_exchange(&store->tables[row->table], row->id, &blob);

	blob_free(blob);
	return accepted || row->data.length == 0 || damaged(store, row, "is malformed", problem);
}

static bool
load_key(struct store *store, const struct stored_row *row, struct problem *problem)
{
	struct keyring *keyring = &store->keyring;

	if (row->data.length == 0) {
		keyring_remove(keyring, row->id);
		return keep(store, row, problem);
	}
	/* A standby sees a key again when the owner has wrapped it with a new master key. */
	bool is_known = keyring_find(keyring, row->id) != NULL;
	struct data_key *key = keyring_unwrap(keyring, store->settings, row);

	if (key == NULL && (keyring->count == 0 || is_known))
		return FAIL(
			problem,
			"the master key %s does not open %s: it is the wrong key, or row %u of table "
			"data_keys is damaged",
			keyring->master->name, store->name, row->id);
	if (key == NULL)
		return damaged(store, row, "has been altered", problem);
	if (is_known)
		data_key_free(key);
	else
		keyring_add(keyring, key);
	return keep(store, row, problem);
}

bool
store_keep_rows(struct store *store, struct buffer rows, struct problem *problem)
{
	while (buffer_has_more(&rows)) {
		struct stored_row row = stored_row_get(&rows);

		if (rows.failed || row.table >= TABLE_COUNT)
			return FAIL(problem, "%s is from a newer acd: it has an unknown table",
				    store->name);
		if (!keep(store, &row, problem))
			return false;
	}
	return true;
}

/* One from before the journal. */
static bool
load_old_row(struct store *store, const struct stored_row *row, struct problem *problem)
{
	struct data_key *key = keyring_find(&store->keyring, data_key_of(row->data));
	uint8_t space[ROW_MAX_LENGTH];
	struct stored_row opened = { row->table, row->id, buffer_writing(space, sizeof(space)) };
	bool ok = key != NULL && data_key_open(key, row, &opened.data)
			  ? keep(store, &opened, problem)
			  : damaged(store, row, "has been altered or moved", problem);

	store->journal.has_old_rows = true;
	secret_wipe(space, opened.data.length);
	return ok;
}

static bool
damaged_at(const struct store *store, uint64_t number, const char *how, struct problem *problem)
{
	return FAIL(problem, "%s is damaged: frame %" PRIu64 " of its journal %s; restore a backup",
		    store->name, number, how);
}

static bool
load_frame(struct store *store, const struct stored_row *row, struct problem *problem)
{
	struct journal *journal = &store->journal;
	uint64_t expected = journal->end.number + 1;
	bool is_first = journal->first_loaded == 0;
	struct frame frame;
	struct data_key *key =
		frame_parse(row->data, &frame) ? keyring_find(&store->keyring, frame.key) : NULL;
	bool ok;

	if (key == NULL || !frame_open(key, &frame, &journal->opened))
		ok = damaged_at(store, is_first ? row->id : expected, "has been altered", problem);
	else if ((!is_first || journal->has_old_rows) && frame.end.number != expected)
		ok = damaged_at(store, expected, "is missing or out of place", problem);
	else if (!is_first &&
		 memcmp(&frame.previous, &journal->end.tag, sizeof(frame.previous)) != 0)
		ok = damaged_at(store, expected, "does not follow the one before", problem);
	else
		ok = store_keep_rows(store, row_run_octets(&journal->opened), problem);
	if (ok && is_first)
		journal->first_loaded = frame.end.number;
	if (ok)
		journal->end = frame.end;
	journal->octets += row->data.length;
	if (journal->opened.length > 0)
		secret_wipe(journal->opened.octets, journal->opened.length);
	journal->opened.length = 0;
	return ok;
}

static bool
has_a_key(const struct store *store, struct problem *problem)
{
	return store->keyring.count > 0 ||
	       FAIL(problem, "%s is damaged: it has no data key", store->name);
}

bool
store_load_row(void *context, const struct stored_row *row, struct problem *problem)
{
	struct store *store = context;

	if (row->table == TABLE_DATA_KEYS)
		return load_key(store, row, problem);
	return has_a_key(store, problem) &&
	       (row->table == TABLE_JOURNAL ? load_frame : load_old_row)(store, row, problem);
}

bool
store_end_loading(struct store *store, struct problem *problem)
{
	const struct journal *journal = &store->journal;
	uint64_t first_live = journal->end.first_live;

	if (!has_a_key(store, problem))
		return false;
	if (first_live == 0 && journal->end.number != 0 && !journal->has_old_rows)
		return FAIL(problem, "%s is damaged: the rows from before its journal are missing",
			    store->name);
	if (first_live != 0 && journal->first_loaded > first_live)
		return damaged_at(store, first_live, "is missing", problem);
	return store_read_state(store, problem);
}
