/* Writes go straight through, and what they overwrote is kept until the next sync, to put back. */
#include "tests/rig/faulty_disk.h"

#include <sqlite3.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "common/memory.h"

struct overwritten {
	struct overwritten *earlier;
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
static atomic_bool is_off;

static struct file_notes *
notes_of(sqlite3_file *file)
{
	return (struct file_notes *)((char *)file + real_vfs->szOsFile);
}

static int
faulty_write(sqlite3_file *file, const void *data, int length, sqlite3_int64 offset)
{
	struct file_notes *notes = notes_of(file);

	if (is_off || current_fault == DISK_FULL)
		return is_off ? SQLITE_IOERR_WRITE : SQLITE_FULL;
	struct overwritten *old = allocate(1, sizeof(*old) + (size_t)length);

	*old = (struct overwritten){ notes->unsynced, offset, length };
	notes->real->xRead(file, old->data, length, offset);
	notes->unsynced = old;
	return notes->real->xWrite(file, data, length, offset);
}

static void
end_unsynced(sqlite3_file *file, bool undoes)
{
	struct file_notes *notes = notes_of(file);

	for (struct overwritten *old; (old = notes->unsynced) != NULL; free(old)) {
		notes->unsynced = old->earlier;
		if (undoes)
			notes->real->xWrite(file, old->data, old->length, old->offset);
	}
	if (undoes)
		notes->real->xTruncate(file, notes->synced_size);
	notes->real->xFileSize(file, &notes->synced_size);
}

static int
faulty_sync(sqlite3_file *file, int flags UNUSED)
{
	if (is_off || current_fault == DISK_SYNC_FAILS)
		return SQLITE_IOERR_FSYNC;
	end_unsynced(file, false);
	return SQLITE_OK;
}

static int
faulty_truncate(sqlite3_file *file, sqlite3_int64 size)
{
	struct file_notes *notes = notes_of(file);

	if (is_off)
		return SQLITE_IOERR_TRUNCATE;
	notes->synced_size = size < notes->synced_size ? size : notes->synced_size;
	return notes->real->xTruncate(file, size);
}

static int
faulty_close(sqlite3_file *file)
{
	end_unsynced(file, is_off);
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
	return is_off ? SQLITE_IOERR_DELETE : real_vfs->xDelete(real_vfs, name, syncs_folder);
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
faulty_disk_cut_power(void)
{
	is_off = true;
}

void
faulty_disk_restore_power(void)
{
	is_off = false;
}
