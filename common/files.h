/* Paths, secret files, and files that must be whole or absent. */
#ifndef COMMON_FILES_H
#define COMMON_FILES_H

#include <sys/types.h>

#include "common/problem.h"
#include "libauth/buffer.h"

/* `path` as seen from the folder of `file`. The caller frees it. */
char *path_beside(const char *file, const char *path);

/*
 * Appends a secret file to `out`, all of it. Refuses one with any of the `forbidden` mode bits.
 * `what` names it in the problem.
 */
bool secret_file_read(const char *path, const char *what, mode_t forbidden, struct buffer *out,
		      struct problem *problem);

/* Opens a file of UTF-8, past any byte order mark. NULL for a folder, for UTF-16, or on failure. */
FILE *text_file_open(const char *path, struct problem *problem);

/* `secret` without the line end that an editor or `echo` left. */
struct buffer without_line_end(struct buffer secret);

/* A file that appears under its name only when complete and on disk. Only its owner can read it. */
struct new_file {
	const char *path;
	char *temporary_path;
	FILE *stream;
};

/* Neither this nor new_file_finish() overwrites an existing file. */
bool new_file_begin(struct new_file *file, const char *path, struct problem *problem);
bool new_file_finish(struct new_file *file, struct problem *problem);

/* Removes an unfinished file. Harmless on a finished or zeroed one. */
void new_file_abandon(struct new_file *file);

/* All of the above at once. */
bool new_file_write(const char *path, struct buffer content, struct problem *problem);

/* For a file that root makes for the daemon, whose user owns the folder. Others do nothing. */
bool give_to_folder_owner(int fd, const char *path);

/* Makes the creation or renaming of `path` durable. */
bool sync_folder_of(const char *path);

#endif
