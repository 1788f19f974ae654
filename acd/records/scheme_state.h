/* What the schemes keep: small values, each under a key. The store gives them no meaning. */
#ifndef ACD_RECORDS_SCHEME_STATE_H
#define ACD_RECORDS_SCHEME_STATE_H

#include "acd/store/store.h"
#include "common/containers/index.h"

#define NOTE_MAX_LENGTH 254
#define NOTE_ID_LENGTH 16

/* Stores keep these numbers. */
enum note_subject {
	NOTE_OF_AC = 1,
	NOTE_OF_PEER = 2,
	NOTE_OF_SUBSCRIBER = 3,
	NOTE_OF_FRESHNESS = 4, /* a subscriber's too */
	NOTE_OF_SESSION = 5,
};

struct note_key {
	uint8_t scheme, subject;
	uint8_t id[NOTE_ID_LENGTH];
};

struct notes {
	struct store *store;
	struct index index;
	row_id cursor;
};

/* `number` is 0, a peer's id or a subscriber's row. */
struct note_key note_key_of(unsigned scheme, enum note_subject subject, uint32_t number);

/* Before the store is opened. */
void notes_attach(struct notes *notes, struct store *store);
void notes_clear(struct notes *notes);

/* False, with `value` zeroed, if there is none. A shorter note is padded with zeros. */
bool notes_get(const struct notes *notes, struct note_key key, void *value, size_t length);

/* `expires_at` is 0 for never. */
void notes_put(struct notes *notes, struct note_key key, const void *value, size_t length,
	       uint32_t expires_at);
void notes_delete(struct notes *notes, struct note_key key);

/* Looks at a few notes, and deletes those that have expired. */
void notes_expire_some(struct notes *notes, uint32_t now);

#endif
