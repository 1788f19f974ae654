#include "acd/core/schemes/root_key.h"

#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

#define SCHEMES_KEPT 6
#define OLD_ROOTS 4

/* As they are stored, the latest first. */
struct old_root {
	struct scheme_number digest;
	struct scheme_number counters[SCHEMES_KEPT]; /* from the first scheme on */
};

_Static_assert(SCHEME_END - 1 <= SCHEMES_KEPT &&
		       OLD_ROOTS * sizeof(struct old_root) <= STATE_MAX_LENGTH,
	       "they must fit");

struct buffer
scheme_root(const struct subscriber *subscriber)
{
	const struct a_key *a_key = &subscriber->cave.a_key;

	if (subscriber_has_k(subscriber))
		return buffer_reading(subscriber->aka.credentials.k,
				      subscriber->aka.credentials.k_length);
	return buffer_reading(a_key, secret_is_zero(a_key, sizeof(*a_key)) ? 0 : sizeof(*a_key));
}

bool
scheme_root_is_same(const struct subscriber *a, const struct subscriber *b)
{
	struct buffer one = scheme_root(a), other = scheme_root(b);

	return one.length == other.length && secret_equal(one.data, other.data, one.length);
}

static struct scheme_number
digest_of(const struct subscriber *subscriber)
{
	struct buffer root = scheme_root(subscriber);

	return scheme_number_of(hash_octets(root.data, root.length));
}

/* Exchanges the counters in use for these. */
static void
swap_counters(struct scheme_state *state, row_id subscriber,
	      struct scheme_number counters[SCHEMES_KEPT])
{
	for (enum scheme scheme = SCHEME_NONE + 1; scheme < SCHEME_END; scheme++) {
		struct state_key key = state_key_of(scheme, STATE_OF_FRESHNESS, subscriber);
		struct scheme_number next = counters[scheme - 1];

		scheme_state_get(state, key, &counters[scheme - 1], sizeof(next));
		if (scheme_number_value(next) != 0)
			scheme_state_put(state, key, &next, sizeof(next), 0);
		else
			scheme_state_delete(state, key);
	}
}

void
scheme_root_follow(struct scheme_state *state, const struct working_copy *copy)
{
	if (copy->id == 0 || store_count(state->store, TABLE_SCHEME_STATE) == 0 ||
	    scheme_root_is_same(&copy->original, &copy->subscriber))
		return;
	struct state_key key = state_key_of(SCHEME_NONE, STATE_OF_OLD_ROOTS, copy->id);
	struct scheme_number coming = digest_of(&copy->subscriber);
	struct old_root roots[OLD_ROOTS], leaving = { 0 };
	size_t at = 0;

	scheme_state_get(state, key, roots, sizeof(roots));
	while (at < OLD_ROOTS - 1 && memcmp(&roots[at].digest, &coming, sizeof(coming)) != 0)
		at++;
	bool is_back = memcmp(&roots[at].digest, &coming, sizeof(coming)) == 0;

	if (is_back)
		leaving = roots[at];
	swap_counters(state, copy->id, leaving.counters);
	if (!is_back && secret_is_zero(leaving.counters, sizeof(leaving.counters)))
		return;
	leaving.digest = digest_of(&copy->original);
	memmove(&roots[1], &roots[0], at * sizeof(roots[0]));
	roots[0] = leaving;
	scheme_state_put(state, key, roots, sizeof(roots), 0);
}
