/* What the schemes keep: small values, each under a key. The store gives them no meaning. */
#ifndef ACD_RECORDS_SCHEME_STATE_H
#define ACD_RECORDS_SCHEME_STATE_H

#include "acd/store/store.h"
#include "common/containers/index.h"

#define STATE_MAX_LENGTH 254
#define STATE_ID_LENGTH 16

/* Stores keep these numbers. */
enum state_owner {
	STATE_OF_AC = 1,
	STATE_OF_PEER = 2,
	STATE_OF_SUBSCRIBER = 3,
	STATE_OF_FRESHNESS = 4, /* a subscriber's too */
	STATE_OF_SESSION = 5,
	STATE_OF_VISITS = 6, /* these two are a subscriber's, for all its schemes */
	STATE_OF_OLD_ROOTS = 7,
};

struct state_key {
	uint8_t scheme, owner;
	uint8_t id[STATE_ID_LENGTH];
};

struct scheme_state {
	struct store *store;
	struct index index;
	row_id cursor;
};

/* `number` is 0, a peer's id or a subscriber's row. */
struct state_key state_key_of(unsigned scheme, enum state_owner owner, uint32_t number);

/* Before the store is opened. */
void scheme_state_attach(struct scheme_state *state, struct store *store);
void scheme_state_clear(struct scheme_state *state);

/* False, with `value` zeroed, if there is none. A shorter entry is padded with zeros. */
bool scheme_state_get(const struct scheme_state *state, struct state_key key, void *value,
		      size_t length);

/* `expires_at` is 0 for never. */
void scheme_state_put(struct scheme_state *state, struct state_key key, const void *value,
		      size_t length, uint32_t expires_at);
void scheme_state_delete(struct scheme_state *state, struct state_key key);

/* Looks at a few entries, and deletes those that have expired. */
void scheme_state_expire_some(struct scheme_state *state, uint32_t now);

#endif
