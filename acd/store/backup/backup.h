/* A backup: every record in one sealed file. docs/store.md has the format. */
#ifndef ACD_STORE_BACKUP_BACKUP_H
#define ACD_STORE_BACKUP_BACKUP_H

#include "acd/store/store.h"
#include "acd/store/writer.h"

#define BACKUP_FRAME_MAX (2 * ROW_MAX_LENGTH)

/* Being written. It holds records in clear: end with backup_clear(). */
struct backup {
	struct data_key *key;
	uint8_t space[BACKUP_FRAME_MAX];
	struct buffer rows;
};

/* Appends the file's header. The time is in milliseconds since 1970. */
bool backup_begin(struct backup *backup, struct store *store, uint64_t time, struct buffer *out,
		  struct problem *problem);

/* True once the frame is full enough to be sealed. */
bool backup_add(struct backup *backup, const struct stored_row *row);

/* Appends the rows so far as a frame. A frame of none ends the file. */
bool backup_seal_frame(struct backup *backup, struct buffer *out);

void backup_clear(struct backup *backup);

/* Checks all of a backup, and loads it into a store that is new and has no back end. */
bool backup_read(struct store *store, const struct store_settings *settings, const char *path,
		 uint64_t *time, struct problem *problem);

/*
 * restore.c: takes the store's place for what backup_read() loaded, though nothing is replaced
 * before restore_finish(). In between the store can be changed. `present` is what
 * store_inspect() made of the store that is there, whole or not.
 */
bool restore_begin(struct store *store, const struct store_settings *settings,
		   uint64_t age_in_milliseconds, struct store *present, struct problem *problem);
bool restore_finish(struct store *store, struct problem *problem);

#endif
