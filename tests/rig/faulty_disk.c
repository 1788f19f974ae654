/* Writes go straight through, and what they overwrote is kept until the next sync, to put back. */
#include "tests/rig/faulty_disk.h"

#include <sqlite3.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "common/containers/hash.h"
#include "common/memory.h"

#define SECTOR 512

struct overwritten {
	struct overwritten *earlier;
	uint64_t number; /* among the file's unsynced writes, from 1 */
	sqlite3_int64 offset;
	int length;
	char data[];
};

/* It follows the real VFS's own struct, in the same memory. */
struct file_notes {
	const sqlite3_io_methods *real;
	sqlite3_io_methods methods;
	struct overwritten *unsynced;
	sqlite3_int64 synced_size;
};

static sqlite3_vfs *real_vfs, faulty_vfs;
static _Atomic enum disk_fault current_fault;
static _Atomic int64_t power_left = INT64_MAX; /* operations; it is off below 0 */
static uint64_t tearing_seed;

static bool
spend_power(void)
{
	return --power_left >= 0;
}

static struct file_notes *
notes_of(sqlite3_file *file)
{
	return (struct file_notes *)((char *)file + real_vfs->szOsFile);
}

static int
faulty_write(sqlite3_file *file, const void *data, int length, sqlite3_int64 offset)
{
	struct file_notes *notes = notes_of(file);

	if (!spend_power())
		return SQLITE_IOERR_WRITE;
	if (current_fault == DISK_FULL)
		return SQLITE_FULL;
	struct overwritten *old = allocate(1, sizeof(*old) + (size_t)length);

	*old = (struct overwritten){ notes->unsynced,
				     notes->unsynced != NULL ? notes->unsynced->number + 1 : 1,
				     offset, length };
	notes->real->xRead(file, old->data, length, offset);
	notes->unsynced = old;
	return notes->real->xWrite(file, data, length, offset);
}

/* How many of the file's `writes` reached this sector. Most sectors are like their neighbours. */
static uint64_t
writes_that_reached(uint64_t sector, uint64_t writes)
{
	uint64_t hash = hash_number(tearing_seed + sector);

	if (tearing_seed == 0)
		return 0;
	return hash % (tearing_seed % 64 + 1) == 0 ? (hash >> 32) % (writes + 1) : writes;
}

static void
undo(sqlite3_file *file, const struct overwritten *old, uint64_t writes)
{
	for (int done = 0, length; done < old->length; done += length) {
		sqlite3_int64 at = old->offset + done;

		length = SECTOR - (int)(at % SECTOR);
		length = length < old->length - done ? length : old->length - done;
		if (old->number > writes_that_reached((uint64_t)at / SECTOR, writes))
			notes_of(file)->real->xWrite(file, old->data + done, length, at);
	}
}

static void
end_unsynced(sqlite3_file *file, bool undoes)
{
	struct file_notes *notes = notes_of(file);
	uint64_t writes = notes->unsynced != NULL ? notes->unsynced->number : 0;

	for (struct overwritten *old; (old = notes->unsynced) != NULL; free(old)) {
		notes->unsynced = old->earlier;
		if (undoes)
			undo(file, old, writes);
	}
	if (undoes && tearing_seed == 0)
		notes->real->xTruncate(file, notes->synced_size);
	notes->real->xFileSize(file, &notes->synced_size);
}

static int
faulty_sync(sqlite3_file *file, int flags UNUSED)
{
	if (!spend_power() || current_fault == DISK_SYNC_FAILS)
		return SQLITE_IOERR_FSYNC;
	end_unsynced(file, false);
	return SQLITE_OK;
}

static int
faulty_truncate(sqlite3_file *file, sqlite3_int64 size)
{
	struct file_notes *notes = notes_of(file);

	if (!spend_power())
		return SQLITE_IOERR_TRUNCATE;
	notes->synced_size = size < notes->synced_size ? size : notes->synced_size;
	return notes->real->xTruncate(file, size);
}

static int
faulty_close(sqlite3_file *file)
{
	end_unsynced(file, power_left < 0);
	return notes_of(file)->real->xClose(file);
}

static int
faulty_open(sqlite3_vfs *vfs UNUSED, const char *name, sqlite3_file *file, int flags,
	    int *out_flags)
{
	struct file_notes *notes = notes_of(file);
	int status = real_vfs->xOpen(real_vfs, name, file, flags, out_flags);

	if (status != SQLITE_OK)
		return status;
	*notes = (struct file_notes){ .real = file->pMethods, .methods = *file->pMethods };
	notes->methods.xWrite = faulty_write;
	notes->methods.xSync = faulty_sync;
	notes->methods.xTruncate = faulty_truncate;
	notes->methods.xClose = faulty_close;
	file->pMethods = &notes->methods;
	return notes->real->xFileSize(file, &notes->synced_size);
}

static int
faulty_delete(sqlite3_vfs *vfs UNUSED, const char *name, int syncs_folder)
{
	return spend_power() ? real_vfs->xDelete(real_vfs, name, syncs_folder)
			     : SQLITE_IOERR_DELETE;
}

void
faulty_disk_install(void)
{
	if (real_vfs != NULL)
		return;
	real_vfs = sqlite3_vfs_find(NULL);
	faulty_vfs = *real_vfs;
	faulty_vfs.zName = "faulty";
	faulty_vfs.szOsFile += (int)sizeof(struct file_notes);
	faulty_vfs.xOpen = faulty_open;
	faulty_vfs.xDelete = faulty_delete;
	sqlite3_vfs_register(&faulty_vfs, 1);
}

void
faulty_disk_set(enum disk_fault fault)
{
	current_fault = fault;
}

void
faulty_disk_cut_power(uint32_t operations, uint64_t seed)
{
	tearing_seed = seed;
	power_left = operations;
}

void
faulty_disk_restore_power(void)
{
	power_left = INT64_MAX;
}
