/* An SQLite VFS that can lose power, fail an fsync, or fill up. For one store at a time. */
#ifndef TESTS_RIG_FAULTY_DISK_H
#define TESTS_RIG_FAULTY_DISK_H

#include "libauth/util.h"

enum disk_fault {
	DISK_SOUND,
	DISK_SYNC_FAILS,
	DISK_FULL,
};

/* Makes it SQLite's default. */
void faulty_disk_install(void);

void faulty_disk_set(enum disk_fault fault);

/*
 * After this many more writes and syncs, nothing reaches the disk. What was not synced is then all
 * lost, if `seed` is 0. Otherwise it is torn: each sector keeps some of its writes.
 */
void faulty_disk_cut_power(uint32_t operations, uint64_t seed);

/* Once every file is closed. */
void faulty_disk_restore_power(void);

#endif
