/*
 * Slowing down whoever tries tokens. Many users may share an address, as behind a proxy, so a token
 * that has lately been good is never held up by the failures of others.
 */
#include <string.h>

#include "common/clock.h"
#include "common/containers/bucket.h"
#include "common/containers/hash.h"
#include "common/memory.h"
#include "tools/acweb/acweb.h"

#define FAILURES_AT_ONCE 10
#define FAILURES_A_SECOND 1
#define PLACES 4096

/* Both tables are placed by a hash. To share a place only makes the limit stricter. */
struct sign_ins {
	struct bucket failures[PLACES];
	uint64_t good_tokens[PLACES]; /* their hashes */
};

static uint64_t
hash_of(const char *text)
{
	return hash_octets(text, strlen(text));
}

static bool
take_a_try(struct bucket *failures)
{
	return bucket_take(failures, clock_microseconds(), FAILURES_A_SECOND, FAILURES_AT_ONCE);
}

struct sign_ins *
sign_ins_new(void)
{
	return NEW(struct sign_ins);
}

bool
sign_ins_allow(const struct sign_ins *sign_ins, const char *address, const char *token)
{
	struct bucket copy = sign_ins->failures[hash_of(address) % PLACES];

	return sign_ins->good_tokens[hash_of(token) % PLACES] == hash_of(token) ||
	       take_a_try(&copy);
}

void
sign_ins_note(struct sign_ins *sign_ins, const char *address, const char *token, bool is_good)
{
	uint64_t hash = hash_of(token), *known = &sign_ins->good_tokens[hash % PLACES];

	if (is_good || *known == hash)
		*known = is_good ? hash : 0;
	if (!is_good)
		take_a_try(&sign_ins->failures[hash_of(address) % PLACES]);
}
