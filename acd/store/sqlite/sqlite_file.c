#include "acd/store/sqlite/sqlite_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/files.h"
#include "common/memory.h"

static const char *const journal_suffixes[] = { "-wal", "-shm" };

/* With a `to`, it moves them there. */
static void
clear_journal(const char *path, const char *to)
{
	for (size_t i = 0; i < ARRAY_LENGTH(journal_suffixes); i++) {
		char *old = format_text("%s%s", path, journal_suffixes[i]);
		char *new = format_text("%s%s", to != NULL ? to : "", journal_suffixes[i]);

		if (to == NULL || rename(old, new) != 0)
			unlink(old);
		free(old);
		free(new);
	}
}

void
sqlite_file_remove(const char *path)
{
	unlink(path);
	clear_journal(path, NULL);
}

char *
sqlite_file_draft(const char *path, struct problem *problem)
{
	char *draft = format_text("%s.draft", path);

	sqlite_file_remove(draft);
	int fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	if (fd < 0 || !give_to_folder_owner(fd, path)) {
		problem_set(problem, "cannot create the store %s: %s", path, strerror(errno));
		free(draft);
		draft = NULL;
	}
	if (fd >= 0)
		close(fd);
	return draft;
}

/* Afterwards the file is whole without its journal, if it was whole with it. */
static void
fold_in_journal(const char *path)
{
	sqlite3 *db = NULL;

	if (sqlite3_open_v2(path, &db, SQLITE_OPEN_READWRITE, NULL) == SQLITE_OK)
		sqlite3_exec(db, "PRAGMA wal_checkpoint(TRUNCATE)", NULL, NULL, NULL);
	sqlite3_close(db);
}

bool
sqlite_file_install(const char *draft, const char *path, bool replaces, struct problem *problem)
{
	char *kept = format_text("%s.replaced-%" PRIu64, path, clock_milliseconds());

	if (replaces)
		fold_in_journal(path);
	bool ok = !replaces || link(path, kept) == 0;

	/* A journal that was left there would be applied to the new store. */
	if (ok)
		clear_journal(path, kept);
	ok = ok && sync_folder_of(path) &&
	     (replaces ? rename(draft, path) : link(draft, path)) == 0 && sync_folder_of(path);
	if (!ok)
		problem_set(problem, "cannot put the store at %s: %s", path, strerror(errno));
	free(kept);
	return ok;
}
