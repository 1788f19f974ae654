#include "acd/store/backup/backup.h"

#include <errno.h>
#include <stdlib.h>

#include "acd/store/store_private.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define MAGIC "acd backup\n"
#define MAGIC_LENGTH (sizeof(MAGIC) - 1)
#define FORMAT 1
#define FULL_FRAME 16384

/* No data key has this id, so a backup's key is never mistaken for one. */
#define BACKUP_KEY_ID 0

/* A frame is sealed as if it were a row whose id is the frame's place in the file. */
static struct stored_row
as_row(const struct data_key *key, struct buffer frame)
{
	return (struct stored_row){ TABLE_DATA_KEYS, (row_id)key->uses, frame };
}

bool
backup_seal_frame(struct backup *backup, struct buffer *out)
{
	struct stored_row frame = as_row(backup->key, backup->rows);

	buffer_put_uint(out, 4, backup->rows.length + SEAL_OVERHEAD);
	bool ok = !backup->rows.failed && data_key_seal(backup->key, &frame, out);

	backup->rows = buffer_writing(backup->space, sizeof(backup->space));
	return ok;
}

bool
backup_begin(struct backup *backup, struct store *store, uint64_t time, struct buffer *out,
	     struct problem *problem)
{
	struct master *master = store->keyring.master;
	uint8_t space[WRAPPED_KEY_MAX];
	struct buffer wrapped = buffer_writing(space, sizeof(space));

	backup->key = data_key_generate(BACKUP_KEY_ID);
	if (!master->wrap(master, BACKUP_KEY_ID, &backup->key->secret, &wrapped))
		return FAIL(problem, "the master key %s cannot wrap a key: %s", master->name,
			    master->failure.text);
	buffer_put(out, MAGIC, MAGIC_LENGTH);
	buffer_put_u8(out, FORMAT);
	buffer_put_uint(out, 4, wrapped.length);
	buffer_append(out, wrapped);
	backup->rows = buffer_writing(backup->space, sizeof(backup->space));
	buffer_put_uint(&backup->rows, 8, time);
	return backup_seal_frame(backup, out) || FAIL(problem, "the backup could not be sealed");
}

bool
backup_add(struct backup *backup, const struct stored_row *row)
{
	stored_row_put(&backup->rows, row);
	return backup->rows.length >= FULL_FRAME;
}

void
backup_clear(struct backup *backup)
{
	data_key_free(backup->key);
	SECRET_WIPE(*backup);
}

struct reading {
	struct store *store;
	FILE *file;
	struct backup backup;
	uint8_t sealed[BACKUP_FRAME_MAX + SEAL_OVERHEAD];
};

/* A length, and that many octets. */
static struct buffer
read_part(struct reading *reading)
{
	uint8_t prefix[4];
	size_t length = fread(prefix, sizeof(prefix), 1, reading->file) == 1
				? (size_t)load_be(prefix, sizeof(prefix))
				: 0;

	if (length == 0 || length > sizeof(reading->sealed) ||
	    fread(reading->sealed, length, 1, reading->file) != 1)
		return (struct buffer){ .failed = true };
	return buffer_reading(reading->sealed, length);
}

static bool
read_header(struct reading *reading, const struct store_settings *settings, struct problem *problem)
{
	struct store *store = reading->store;
	uint8_t start[MAGIC_LENGTH + 1];

	if (fread(start, sizeof(start), 1, reading->file) != 1 ||
	    memcmp(start, MAGIC, MAGIC_LENGTH) != 0)
		return FAIL(problem, "%s is not a backup of acd", store->name);
	if (start[MAGIC_LENGTH] != FORMAT)
		return FAIL(problem, "%s is from a newer acd, or damaged: it has format %u",
			    store->name, start[MAGIC_LENGTH]);
	reading->backup.key = keyring_unwrap(
		&store->keyring, settings,
		&(struct stored_row){ TABLE_DATA_KEYS, BACKUP_KEY_ID, read_part(reading) });
	store->keyring.needs_rewrap = false;
	return reading->backup.key != NULL ||
	       FAIL(problem,
		    "the master key %s does not open %s: it is damaged, or from before a rotation; "
		    "--old-key names an older key's file",
		    store->keyring.master->name, store->name);
}

static bool
read_frame(struct reading *reading, struct problem *problem)
{
	struct backup *backup = &reading->backup;
	struct stored_row frame = as_row(backup->key, read_part(reading));

	backup->rows = buffer_writing(backup->space, sizeof(backup->space));
	return data_key_open(backup->key, &frame, &backup->rows) ||
	       FAIL(problem, "%s is %s at frame %u", reading->store->name,
		    feof(reading->file) ? "cut short" : "damaged", frame.id);
}

static bool
read_rows(struct reading *reading, struct problem *problem)
{
	struct buffer *rows = &reading->backup.rows;

	while (read_frame(reading, problem)) {
		if (rows->length == 0)
			return fgetc(reading->file) == EOF ||
			       FAIL(problem, "%s has more after its end", reading->store->name);
		if (!store_keep_rows(reading->store, *rows, problem))
			return false;
	}
	return false;
}

bool
backup_read(struct store *store, const struct store_settings *settings, const char *path,
	    uint64_t *time, struct problem *problem)
{
	FILE *file = fopen(path, "re");

	if (file == NULL)
		return FAIL(problem, "cannot read %s: %s", path, strerror(errno));
	struct reading *reading = NEW(struct reading);

	reading->store = store;
	reading->file = file;
	store->name = path;
	store->keyring.master = master_open(&settings->master, false, problem);
	bool ok = store->keyring.master != NULL && read_header(reading, settings, problem) &&
		  read_frame(reading, problem);

	*time = buffer_get_uint(&reading->backup.rows, 8);
	ok = ok && read_rows(reading, problem) && store_read_state(store, problem);
	backup_clear(&reading->backup);
	free(reading);
	fclose(file);
	keyring_clear(&store->keyring);
	return ok;
}
