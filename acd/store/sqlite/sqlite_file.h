/* An SQLite store as files: building one aside, and putting it in its place in one step. */
#ifndef ACD_STORE_SQLITE_SQLITE_FILE_H
#define ACD_STORE_SQLITE_SQLITE_FILE_H

#include "common/problem.h"

/* Makes an empty file beside `path`. The caller frees its name, which is NULL on failure. */
char *sqlite_file_draft(const char *path, struct problem *problem);

/* The draft must be closed. A store that it `replaces` is kept under another name. */
bool sqlite_file_install(const char *draft, const char *path, bool replaces,
			 struct problem *problem);

/* With its journal. */
void sqlite_file_remove(const char *path);

#endif
