#include "acd/store/keys/keyring.h"

#include <stdlib.h>

#include "acd/store/store_private.h"
#include "common/memory.h"

struct data_key *
keyring_unwrap(struct keyring *keyring, const struct store_settings *settings,
	       const struct stored_row *row)
{
	struct data_key *key = data_key_unwrap(keyring->master, row);

	if (key != NULL)
		return key;
	if (keyring->previous == NULL)
		keyring->previous = master_open_previous(settings);
	keyring->needs_rewrap = true;
	return keyring->previous != NULL ? data_key_unwrap(keyring->previous, row) : NULL;
}

void
keyring_add(struct keyring *keyring, struct data_key *key)
{
	keyring->keys = grow(keyring->keys, &keyring->capacity, keyring->count + 1, sizeof(void *));
	keyring->keys[keyring->count++] = key;
}

void
keyring_remove(struct keyring *keyring, row_id id)
{
	size_t kept = 0;

	for (size_t i = 0; i < keyring->count; i++) {
		if (keyring->keys[i]->id == id)
			data_key_free(keyring->keys[i]);
		else
			keyring->keys[kept++] = keyring->keys[i];
	}
	keyring->count = kept;
}

struct data_key *
keyring_find(const struct keyring *keyring, row_id id)
{
	for (size_t i = keyring->count; i-- > 0;) {
		if (keyring->keys[i]->id == id)
			return keyring->keys[i];
	}
	return NULL;
}

void
keyring_clear(struct keyring *keyring)
{
	for (size_t i = 0; i < keyring->count; i++)
		data_key_free(keyring->keys[i]);
	free(keyring->keys);
	master_close(keyring->previous);
	master_close(keyring->master);
	*keyring = (struct keyring){ 0 };
}

struct wrapped_key {
	uint8_t space[WRAPPED_KEY_MAX];
	struct buffer data;
};

static bool
wrap(struct master *master, const struct data_key *key, struct wrapped_key *wrapped,
     struct problem *problem)
{
	wrapped->data = buffer_writing(wrapped->space, sizeof(wrapped->space));
	return master->wrap(master, key->id, &key->secret, &wrapped->data) ||
	       FAIL(problem, "the master key %s cannot wrap a key: %s", master->name,
		    master->failure.text);
}

struct data_key *
keyring_generate(struct store *store, struct problem *problem)
{
	struct keyring *keyring = &store->keyring;
	struct data_key *key = data_key_generate(
		keyring->count > 0 ? keyring->keys[keyring->count - 1]->id + 1 : 1);
	struct wrapped_key wrapped;

	if (!wrap(keyring->master, key, &wrapped, problem)) {
		data_key_free(key);
		return NULL;
	}
	keyring_add(keyring, key);
	store_put(store, TABLE_DATA_KEYS, key->id, wrapped.data);
	return key;
}

void
keyring_seal_with(struct store *store, struct data_key *key)
{
	struct keyring *keyring = &store->keyring;

	data_key_use_fresh_salt(key);
	keyring->sealing = key;
	if (keyring->keys[0] != key)
		cleaner_request_pass(store);
	cleaner_request_scrub(store);
}

void
keyring_prune(struct store *store)
{
	struct keyring *keyring = &store->keyring;

	while (keyring->keys[0] != keyring->sealing) {
		/* Not to be undone: with the key gone, its row could not be wrapped anew. */
		store_delete_for_good(store, TABLE_DATA_KEYS, keyring->keys[0]->id);
		keyring_remove(keyring, keyring->keys[0]->id);
	}
}

bool
keyring_rewrap(struct store *store, struct master *master, struct problem *problem)
{
	const struct keyring *keyring = &store->keyring;
	struct wrapped_key *wrapped = allocate(keyring->count, sizeof(*wrapped));
	bool ok = true;

	for (size_t i = 0; ok && i < keyring->count; i++)
		ok = wrap(master, keyring->keys[i], &wrapped[i], problem);
	for (size_t i = 0; ok && i < keyring->count; i++)
		store_put(store, TABLE_DATA_KEYS, keyring->keys[i]->id, wrapped[i].data);
	free(wrapped);
	return ok;
}
