#include "acd/records/scheme_state.h"

#include <assert.h>

#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

#define ROWS_PER_TICK 256

struct note {
	struct note_key key;
	uint32_t expires_at;
	struct {
		uint8_t length;
		uint8_t octets[NOTE_MAX_LENGTH];
	} value;
};

#define F(kind, member) FIELD(kind, struct note, member)
static const struct field note_fields[] = { F(OCTETS, key), F(NUMBER, expires_at),
					    F(COUNTED, value) };
static const struct record_format note_format = RECORD_FORMAT(note_fields, 1);
static const struct record_format heading_format = { note_fields, 2, 1 };

struct note_key
note_key_of(unsigned scheme, enum note_subject subject, uint32_t number)
{
	struct note_key key = { .scheme = (uint8_t)scheme, .subject = (uint8_t)subject };

	store_be(key.id, sizeof(number), number);
	return key;
}

static uint64_t
hash_key(struct note_key key)
{
	return hash_octets(&key, sizeof(key));
}

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct notes *notes = context;
	struct note old = { 0 }, new = { 0 };

	if (record_decode(before, &heading_format, &old))
		index_remove(&notes->index, hash_key(old.key), id);
	if (!record_decode(after, &heading_format, &new))
		return false;
	index_add(&notes->index, hash_key(new.key), id);
	return true;
}

void
notes_attach(struct notes *notes, struct store *store)
{
	*notes = (struct notes){ .store = store };
	store_observe(store, TABLE_NOTES, reindex, notes);
}

void
notes_clear(struct notes *notes)
{
	index_clear(&notes->index);
}

/* 0 if there is none. */
static row_id
find(const struct notes *notes, struct note_key key)
{
	size_t cursor = 0;

	for (row_id id; (id = index_next(&notes->index, hash_key(key), &cursor)) != 0;) {
		struct note note = { 0 };

		if (store_get_object(notes->store, TABLE_NOTES, id, &heading_format, &note) &&
		    memcmp(&note.key, &key, sizeof(key)) == 0)
			return id;
	}
	return 0;
}

bool
notes_get(const struct notes *notes, struct note_key key, void *value, size_t length)
{
	struct note note = { 0 };
	bool found =
		store_get_object(notes->store, TABLE_NOTES, find(notes, key), &note_format, &note);

	assert(length <= NOTE_MAX_LENGTH);
	memcpy(value, note.value.octets, length);
	SECRET_WIPE(note);
	return found;
}

void
notes_put(struct notes *notes, struct note_key key, const void *value, size_t length,
	  uint32_t expires_at)
{
	struct note note = { .key = key,
			     .expires_at = expires_at,
			     .value.length = (uint8_t)length };
	row_id id = find(notes, key);

	assert(length <= NOTE_MAX_LENGTH);
	memcpy(note.value.octets, value, length);
	store_put_object(notes->store, TABLE_NOTES,
			 id != 0 ? id : store_free_id(notes->store, TABLE_NOTES), &note_format,
			 &note);
	SECRET_WIPE(note);
}

void
notes_delete(struct notes *notes, struct note_key key)
{
	store_delete(notes->store, TABLE_NOTES, find(notes, key));
}

void
notes_expire_some(struct notes *notes, uint32_t now)
{
	row_id end = store_end(notes->store, TABLE_NOTES);

	for (size_t i = 0; i < ROWS_PER_TICK && i < end; i++) {
		struct note note = { 0 };

		notes->cursor = (notes->cursor + 1) % end;
		if (store_get_object(notes->store, TABLE_NOTES, notes->cursor, &heading_format,
				     &note) &&
		    note.expires_at != 0 && note.expires_at <= now)
			store_delete(notes->store, TABLE_NOTES, notes->cursor);
	}
}
