/* Writes go straight through, and what they overwrote is kept until the next sync, to put back. */
#include "tests/rig/faulty_disk.h"

#include <pthread.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "common/containers/hash.h"
#include "common/memory.h"

#define SECTOR 512
#define MAX_FILES 16

struct overwritten {
	struct overwritten *earlier;
	uint64_t number; /* among the file's unsynced writes, from 1 */
	sqlite3_int64 offset;
	int length;
	char data[];
};

/* One for each name that is open, however many threads have it open. */
struct disk_file {
	char *name;
	size_t openings;
	struct overwritten *unsynced;
	sqlite3_int64 synced_size;
};

/* It follows the real VFS's own struct, in the same memory. */
struct file_notes {
	const sqlite3_io_methods *real;
	sqlite3_io_methods methods;
	struct disk_file *on_disk;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct disk_file disk_files[MAX_FILES];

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
write_undoably(sqlite3_file *file, const void *data, int length, sqlite3_int64 offset)
{
	struct file_notes *notes = notes_of(file);
	struct overwritten *old = allocate(1, sizeof(*old) + (size_t)length),
			   *last = notes->on_disk->unsynced;

	*old = (struct overwritten){ last, last != NULL ? last->number + 1 : 1, offset, length };
	notes->real->xRead(file, old->data, length, offset);
	notes->on_disk->unsynced = old;
	return notes->real->xWrite(file, data, length, offset);
}

static int
faulty_write(sqlite3_file *file, const void *data, int length, sqlite3_int64 offset)
{
	pthread_mutex_lock(&lock);
	int status = !spend_power()               ? SQLITE_IOERR_WRITE
		     : current_fault == DISK_FULL ? SQLITE_FULL
						  : write_undoably(file, data, length, offset);

	pthread_mutex_unlock(&lock);
	return status;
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
	const sqlite3_io_methods *real = notes_of(file)->real;
	struct disk_file *on_disk = notes_of(file)->on_disk;
	uint64_t writes = on_disk->unsynced != NULL ? on_disk->unsynced->number : 0;

	for (struct overwritten *old; (old = on_disk->unsynced) != NULL; free(old)) {
		on_disk->unsynced = old->earlier;
		if (undoes)
			undo(file, old, writes);
	}
	if (undoes && tearing_seed == 0)
		real->xTruncate(file, on_disk->synced_size);
	real->xFileSize(file, &on_disk->synced_size);
}

static int
faulty_sync(sqlite3_file *file, int flags UNUSED)
{
	pthread_mutex_lock(&lock);
	bool ok = spend_power() && current_fault != DISK_SYNC_FAILS;

	if (ok)
		end_unsynced(file, false);
	pthread_mutex_unlock(&lock);
	return ok ? SQLITE_OK : SQLITE_IOERR_FSYNC;
}

static int
faulty_truncate(sqlite3_file *file, sqlite3_int64 size)
{
	struct file_notes *notes = notes_of(file);

	pthread_mutex_lock(&lock);
	int status = spend_power() ? notes->real->xTruncate(file, size) : SQLITE_IOERR_TRUNCATE;

	if (status == SQLITE_OK && size < notes->on_disk->synced_size)
		notes->on_disk->synced_size = size;
	pthread_mutex_unlock(&lock);
	return status;
}

static int
faulty_close(sqlite3_file *file)
{
	struct disk_file *on_disk = notes_of(file)->on_disk;

	pthread_mutex_lock(&lock);
	if (--on_disk->openings == 0) {
		end_unsynced(file, power_left < 0);
		free(on_disk->name);
	}
	pthread_mutex_unlock(&lock);
	return notes_of(file)->real->xClose(file);
}

static struct disk_file *
find_on_disk(const char *name)
{
	struct disk_file *spare = NULL;

	for (struct disk_file *file = disk_files; file < disk_files + MAX_FILES; file++) {
		if (file->openings == 0)
			spare = file;
		else if (name != NULL && strcmp(file->name, name) == 0)
			return file;
	}
	*(struct disk_file *)must(spare) =
		(struct disk_file){ .name = format_text("%s", name != NULL ? name : "") };
	return spare;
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
	pthread_mutex_lock(&lock);
	notes->on_disk = find_on_disk(name);
	if (notes->on_disk->openings++ == 0)
		status = notes->real->xFileSize(file, &notes->on_disk->synced_size);
	pthread_mutex_unlock(&lock);
	return status;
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
