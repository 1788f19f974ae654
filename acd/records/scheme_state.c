#include "acd/records/scheme_state.h"

#include <assert.h>

#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

#define ROWS_PER_TICK 256

struct entry {
	struct state_key key;
	uint32_t expires_at;
	struct {
		uint8_t length;
		uint8_t octets[STATE_MAX_LENGTH];
	} value;
};

#define F(kind, member) FIELD(kind, struct entry, member)
static const struct field entry_fields[] = { F(OCTETS, key), F(NUMBER, expires_at),
					     F(COUNTED, value) };
static const struct record_format entry_format = RECORD_FORMAT(entry_fields, 1);
static const struct record_format heading_format = { entry_fields, 2, 1 };

struct state_key
state_key_of(unsigned scheme, enum state_owner owner, uint32_t number)
{
	struct state_key key = { .scheme = (uint8_t)scheme, .owner = (uint8_t)owner };

	store_be(key.id, sizeof(number), number);
	return key;
}

static uint64_t
hash_key(struct state_key key)
{
	return hash_octets(&key, sizeof(key));
}

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct scheme_state *state = context;
	struct entry old = { 0 }, new = { 0 };

	if (record_decode(before, &heading_format, &old))
		index_remove(&state->index, hash_key(old.key), id);
	if (!record_decode(after, &heading_format, &new))
		return false;
	index_add(&state->index, hash_key(new.key), id);
	return true;
}

void
scheme_state_attach(struct scheme_state *state, struct store *store)
{
	*state = (struct scheme_state){ .store = store };
	store_observe(store, TABLE_SCHEME_STATE, reindex, state);
}

void
scheme_state_clear(struct scheme_state *state)
{
	index_clear(&state->index);
}

/* 0 if there is none. */
static row_id
find(const struct scheme_state *state, struct state_key key)
{
	size_t cursor = 0;

	for (row_id id; (id = index_next(&state->index, hash_key(key), &cursor)) != 0;) {
		struct entry entry = { 0 };

		if (store_get_object(state->store, TABLE_SCHEME_STATE, id, &heading_format,
				     &entry) &&
		    memcmp(&entry.key, &key, sizeof(key)) == 0)
			return id;
	}
	return 0;
}

bool
scheme_state_get(const struct scheme_state *state, struct state_key key, void *value, size_t length)
{
	struct entry entry = { 0 };
	bool found = store_get_object(state->store, TABLE_SCHEME_STATE, find(state, key),
				      &entry_format, &entry);

	assert(length <= STATE_MAX_LENGTH);
	memcpy(value, entry.value.octets, length);
	SECRET_WIPE(entry);
	return found;
}

void
scheme_state_put(struct scheme_state *state, struct state_key key, const void *value, size_t length,
		 uint32_t expires_at)
{
	struct entry entry = { .key = key,
			       .expires_at = expires_at,
			       .value.length = (uint8_t)length };
	row_id id = find(state, key);

	assert(length <= STATE_MAX_LENGTH);
	memcpy(entry.value.octets, value, length);
	store_put_object(state->store, TABLE_SCHEME_STATE,
			 id != 0 ? id : store_free_id(state->store, TABLE_SCHEME_STATE),
			 &entry_format, &entry);
	SECRET_WIPE(entry);
}

void
scheme_state_delete(struct scheme_state *state, struct state_key key)
{
	store_delete(state->store, TABLE_SCHEME_STATE, find(state, key));
}

void
scheme_state_expire_some(struct scheme_state *state, uint32_t now)
{
	row_id end = store_end(state->store, TABLE_SCHEME_STATE);

	for (size_t i = 0; i < ROWS_PER_TICK && i < end; i++) {
		struct entry entry = { 0 };

		state->cursor = (state->cursor + 1) % end;
		if (store_get_object(state->store, TABLE_SCHEME_STATE, state->cursor,
				     &heading_format, &entry) &&
		    entry.expires_at != 0 && entry.expires_at <= now)
			store_delete(state->store, TABLE_SCHEME_STATE, state->cursor);
	}
}
