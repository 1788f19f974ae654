#include "libauth/schemes/chain.h"

#include "libauth/schemes/kit.h"

#define MUTUAL_HELLO "chain hello"
#define ONE_WAY_HELLO "chain one-way hello"
#define PEBBLE_PACE 2 /* hashes for each reveal; the least that brings every pebble in on time */

_Static_assert(CHAIN_MAX_LENGTH < 1 << CHAIN_PEBBLES, "each bit of a position needs a pebble");

static enum chain_side
other_side(const struct chain_party *party)
{
	return party->side == CHAIN_HANDSET ? CHAIN_VLR : CHAIN_HANDSET;
}

static const struct chain_heads *
heads_of(const struct chain_registration *registration, enum chain_side side)
{
	return side == CHAIN_HANDSET ? &registration->hello.chains : &registration->chains;
}

static unsigned
length_of(const struct chain_heads *chains)
{
	return (unsigned)load_be(chains->length, sizeof(chains->length));
}

static unsigned
own_length(const struct chain_party *party)
{
	return length_of(heads_of(&party->registration, party->side));
}

static bool
is_fit_length(unsigned length)
{
	return length >= 1 && length <= CHAIN_MAX_LENGTH;
}

/* Hashes a value from its position up towards the head. Each step is its own function. */
static struct scheme_block
hash_up(struct scheme_kit *kit, enum chain_side side, struct scheme_block value, unsigned from,
	unsigned to)
{
	for (; from > to; from--) {
		struct scheme_number position = scheme_number_of(from);

		kit_hash(kit, side == CHAIN_HANDSET ? "chain f" : "chain g",
			 JOINED(OCTETS(position), OCTETS(value)), &value, sizeof(value));
	}
	return value;
}

static void
forge_chains(struct scheme_kit *kit, struct chain_party *party, unsigned length,
	     const struct scheme_seed *seed, struct chain_heads *chains)
{
	KIT_DRAW(kit, seed, "chain seeds", party->seeds);
	store_be(chains->length, sizeof(chains->length), length);
	for (size_t i = 0; i < CHAIN_COUNT; i++)
		chains->heads[i] = hash_up(kit, party->side, party->seeds[i], length, 0);
}

static enum auth_error
say_hello(struct scheme_kit *kit, const char *label, struct chain_party *handset,
	  const struct scheme_key *key, const struct scheme_user *user, struct scheme_place vlr,
	  uint64_t now, unsigned length, const struct scheme_seed *seed, struct chain_hello *hello)
{
	if (!is_fit_length(length))
		return AUTH_BAD_PARAMETERS;
	*handset = (struct chain_party){ .side = CHAIN_HANDSET };
	*hello = (struct chain_hello){ .user = *user, .vlr = vlr, .time = scheme_number_of(now) };
	forge_chains(kit, handset, length, seed, &hello->chains);
	hello->tag = kit_tag(kit, OCTETS(*key), label, JOINED(BEFORE(hello, tag)));
	handset->registration.hello = *hello;
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
chain_handset_begin(struct scheme_kit *kit, struct chain_party *handset,
		    const struct scheme_key *key, const struct scheme_user *user,
		    struct scheme_place vlr, uint64_t now, unsigned length,
		    const struct scheme_seed *seed, struct chain_hello *hello)
{
	return say_hello(kit, MUTUAL_HELLO, handset, key, user, vlr, now, length, seed, hello);
}

enum auth_error
chain_handset_begin_one_way(struct scheme_kit *kit, struct chain_party *handset,
			    const struct scheme_key *key, const struct scheme_user *user,
			    struct scheme_place vlr, uint64_t now, unsigned length,
			    const struct scheme_seed *seed, struct chain_hello *hello)
{
	return say_hello(kit, ONE_WAY_HELLO, handset, key, user, vlr, now, length, seed, hello);
}

void
chain_vlr_begin_one_way(struct chain_party *vlr, const struct chain_hello *hello)
{
	*vlr = (struct chain_party){ .side = CHAIN_VLR, .registration.hello = *hello };
}

enum auth_error
chain_vlr_begin(struct scheme_kit *kit, struct chain_party *vlr, const struct chain_hello *hello,
		unsigned length, const struct scheme_seed *seed,
		struct chain_registration *registration)
{
	if (!is_fit_length(length))
		return AUTH_BAD_PARAMETERS;
	chain_vlr_begin_one_way(vlr, hello);
	forge_chains(kit, vlr, length, seed, &vlr->registration.chains);
	*registration = vlr->registration;
	return kit_verdict(kit, AUTH_OK);
}

/* The keys depend on both sets of heads, so the handset accepts only those that the AC recorded. */
static void
derive_keys(struct scheme_kit *kit, const struct scheme_key *key,
	    const struct chain_registration *registration, struct chain_grant *grant)
{
	const struct buffer *fields = JOINED(OCTETS(grant->rand), OCTETS(*registration));

	kit_derive(kit, OCTETS(*key), "chain ck", fields, &grant->ck, sizeof(grant->ck));
	kit_derive(kit, OCTETS(*key), "chain ik", fields, &grant->ik, sizeof(grant->ik));
	kit_derive(kit, OCTETS(*key), "chain ak", fields, &grant->ak, sizeof(grant->ak));
}

static enum auth_error
check_hello(struct scheme_kit *kit, const char *label, const struct scheme_key *key,
	    struct scheme_place vlr, const struct chain_hello *hello)
{
	enum auth_error error =
		kit_check(kit, &hello->tag, OCTETS(*key), label, JOINED(BEFORE(hello, tag)));

	if (error != AUTH_OK)
		return error;
	if (!SAME(hello->vlr, vlr))
		return AUTH_BAD_MAC;
	return is_fit_length(length_of(&hello->chains)) ? AUTH_OK : AUTH_BAD_PARAMETERS;
}

static enum auth_error
make_grant(struct scheme_kit *kit, const struct scheme_key *key,
	   const struct chain_registration *registration, const struct scheme_seed *seed,
	   struct chain_grant *grant)
{
	KIT_DRAW(kit, seed, "chain rand", grant->rand);
	derive_keys(kit, key, registration, grant);
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
chain_ac_grant(struct scheme_kit *kit, const struct scheme_key *key, struct scheme_place vlr,
	       const struct chain_registration *registration, const struct scheme_seed *seed,
	       struct chain_grant *grant)
{
	enum auth_error error = check_hello(kit, MUTUAL_HELLO, key, vlr, &registration->hello);

	if (error != AUTH_OK)
		return error;
	if (!is_fit_length(length_of(&registration->chains)))
		return AUTH_BAD_PARAMETERS;
	return make_grant(kit, key, registration, seed, grant);
}

enum auth_error
chain_ac_grant_one_way(struct scheme_kit *kit, const struct scheme_key *key,
		       struct scheme_place vlr, const struct chain_hello *hello,
		       const struct scheme_seed *seed, struct chain_grant *grant)
{
	struct chain_registration registration = { .hello = *hello };
	enum auth_error error = check_hello(kit, ONE_WAY_HELLO, key, vlr, hello);

	return error != AUTH_OK ? error : make_grant(kit, key, &registration, seed, grant);
}

bool
chain_is_one_way(const struct chain_party *party)
{
	return length_of(&party->registration.chains) == 0;
}

static struct scheme_block
welcome_tag(struct scheme_kit *kit, const struct chain_grant *grant,
	    const struct chain_welcome *welcome)
{
	return kit_tag(kit, OCTETS(grant->ak), "chain welcome",
		       JOINED(BEFORE(welcome, tag), OCTETS(grant->ck), OCTETS(grant->ik)));
}

static void
complete(struct chain_party *party, const struct chain_grant *grant, uint64_t now)
{
	party->grant = *grant;
	party->used_at = now;
	memcpy(party->seen.values, heads_of(&party->registration, other_side(party))->heads,
	       sizeof(party->seen.values));
}

enum auth_error
chain_vlr_welcome(struct scheme_kit *kit, struct chain_party *vlr, const struct chain_grant *grant,
		  uint64_t now, struct chain_welcome *welcome)
{
	*welcome =
		(struct chain_welcome){ .rand = grant->rand, .chains = vlr->registration.chains };
	welcome->tag = welcome_tag(kit, grant, welcome);
	complete(vlr, grant, now);
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
chain_handset_finish(struct scheme_kit *kit, struct chain_party *handset,
		     const struct scheme_key *key, const struct chain_welcome *welcome,
		     uint64_t now)
{
	struct chain_registration registration = { handset->registration.hello, welcome->chains };
	struct chain_grant grant = { .rand = welcome->rand };

	/* A second welcome would take the handset back to values that the VLR has revealed. */
	if (handset->used_at != 0)
		return AUTH_REPLAYED;
	derive_keys(kit, key, &registration, &grant);
	struct scheme_block expected = welcome_tag(kit, &grant, welcome);
	enum auth_error error =
		kit_verdict(kit, SAME(expected, welcome->tag) ? AUTH_OK : AUTH_BAD_MAC);

	if (error == AUTH_OK) {
		handset->registration = registration;
		complete(handset, &grant, now);
	}
	SECRET_WIPE(grant);
	return error;
}

void
chain_abandon(struct chain_party *party)
{
	party->chain += party->chain < CHAIN_COUNT;
	party->position = 0;
}

/* Moves the party to its next position. False if it has none. */
static bool
advance(struct chain_party *party)
{
	if (party->position == own_length(party))
		chain_abandon(party);
	if (party->used_at == 0 || party->chain == CHAIN_COUNT || own_length(party) == 0)
		return false;
	party->position++;
	return true;
}

static struct chain_reveal
last_reveal(const struct chain_party *party)
{
	struct chain_reveal reveal = { .chain = (uint8_t)party->chain,
				       .value = party->latest[party->side] };

	store_be(reveal.position, sizeof(reveal.position), party->position);
	return reveal;
}

enum auth_error
chain_reveal(struct scheme_kit *kit, struct chain_party *party, struct chain_reveal *reveal)
{
	if (!advance(party))
		return AUTH_EXPIRED;
	party->latest[party->side] = hash_up(kit, party->side, party->seeds[party->chain],
					     own_length(party), party->position);
	*reveal = last_reveal(party);
	return kit_verdict(kit, AUTH_OK);
}

/*
 * Pebbling, after Jakobsson's fractal traversal. Pebble k supplies the positions that are odd
 * multiples of 2^k. Once its value is revealed, it jumps to a pebble beyond its next such position,
 * and walks back from there a little at each reveal.
 */

static unsigned
next_stop(unsigned k, unsigned position)
{
	unsigned first = 1U << k, stride = 2 * first;

	return (position + first) / stride * stride + first;
}

/* Puts `pebble` on the nearest known value from which `stop` can be reached: at worst, the seed. */
static void
jump(const struct chain_party *party, unsigned chain, const struct chain_pebble *row, unsigned stop,
     struct chain_pebble *pebble)
{
	*pebble = (struct chain_pebble){ (uint16_t)own_length(party), party->seeds[chain] };
	for (size_t k = 0; k < CHAIN_PEBBLES; k++) {
		if (row[k].position >= stop && row[k].position < pebble->position)
			*pebble = row[k];
	}
}

/* Takes pebble k towards its first stop after `position`, by at most `pace` hashes. */
static void
walk(struct scheme_kit *kit, const struct chain_party *party, unsigned chain,
     struct chain_pebble *row, unsigned k, unsigned position, unsigned pace)
{
	struct chain_pebble *pebble = &row[k];
	unsigned stop = next_stop(k, position);

	if (stop > own_length(party))
		return;
	if (pebble->position < stop)
		jump(party, chain, row, stop, pebble);
	unsigned to = pebble->position > stop + pace ? pebble->position - pace : stop;

	pebble->value = hash_up(kit, party->side, pebble->value, pebble->position, to);
	pebble->position = (uint16_t)to;
}

enum auth_error
chain_lay_pebbles(struct scheme_kit *kit, const struct chain_party *party,
		  struct chain_pebbles *pebbles)
{
	*pebbles = (struct chain_pebbles){ 0 };
	for (unsigned chain = 0; chain < CHAIN_COUNT; chain++) {
		for (unsigned k = CHAIN_PEBBLES; k-- > 0;)
			walk(kit, party, chain, pebbles->on[chain], k, 0, CHAIN_MAX_LENGTH);
	}
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
chain_reveal_pebbled(struct scheme_kit *kit, struct chain_party *party,
		     struct chain_pebbles *pebbles, struct chain_reveal *reveal)
{
	if (!advance(party))
		return AUTH_EXPIRED;
	struct chain_pebble *row = pebbles->on[party->chain], nearest;

	/* It is on the very spot, unless chain_reveal() has been used in between. */
	jump(party, party->chain, row, party->position, &nearest);
	party->latest[party->side] =
		hash_up(kit, party->side, nearest.value, nearest.position, party->position);
	*reveal = last_reveal(party);
	SECRET_WIPE(nearest);
	for (unsigned k = CHAIN_PEBBLES; k-- > 0;)
		walk(kit, party, party->chain, row, k, party->position, PEBBLE_PACE);

	enum auth_error error = kit_verdict(kit, AUTH_OK);

	/* A spoilt pebble would spoil the rest of its chain. */
	if (error != AUTH_OK)
		SECRET_WIPE(pebbles->on[party->chain]);
	return error;
}

static bool
is_live(const struct chain_party *party, uint64_t now)
{
	return party->used_at != 0 && now <= party->used_at + CHAIN_IDLE_MILLISECONDS;
}

static bool
has_moved_past(const struct chain_evidence *seen, unsigned chain, unsigned position)
{
	for (size_t later = chain + 1; later < CHAIN_COUNT; later++) {
		if (seen->positions[later] > 0)
			return true;
	}
	return position <= seen->positions[chain];
}

enum auth_error
chain_accept(struct scheme_kit *kit, struct chain_party *party, const struct chain_reveal *reveal,
	     uint64_t now)
{
	unsigned chain = reveal->chain,
		 position = (unsigned)load_be(reveal->position, sizeof(reveal->position));
	struct chain_evidence *seen = &party->seen;

	if (!is_live(party, now))
		return AUTH_EXPIRED;
	if (chain >= CHAIN_COUNT || position > seen->positions[chain] + (unsigned)CHAIN_MAX_GAP ||
	    position > length_of(heads_of(&party->registration, other_side(party))))
		return AUTH_BAD_MAC;
	if (has_moved_past(seen, chain, position))
		return AUTH_REPLAYED;
	struct scheme_block known =
		hash_up(kit, other_side(party), reveal->value, position, seen->positions[chain]);
	enum auth_error error =
		kit_verdict(kit, SAME(known, seen->values[chain]) ? AUTH_OK : AUTH_BAD_MAC);

	if (error == AUTH_OK) {
		seen->positions[chain] = (uint16_t)position;
		seen->values[chain] = party->latest[other_side(party)] = reveal->value;
		party->used_at = now;
	}
	return error;
}

/* It covers the whole reveal, so that a made-up one costs the claimant no chain. */
static struct scheme_block
failure_tag(struct scheme_kit *kit, const struct chain_grant *grant, enum chain_side claimant,
	    const struct chain_reveal *reveal)
{
	return kit_tag(kit, OCTETS(grant->ak),
		       claimant == CHAIN_HANDSET ? "chain f failure" : "chain g failure",
		       JOINED(OCTETS(*reveal)));
}

enum auth_error
chain_report_failure(struct scheme_kit *kit, const struct chain_party *verifier,
		     const struct chain_reveal *refused, struct chain_failure *failure)
{
	failure->chain = refused->chain;
	failure->tag = failure_tag(kit, &verifier->grant, other_side(verifier), refused);
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
chain_heed_failure(struct scheme_kit *kit, struct chain_party *claimant,
		   const struct chain_failure *failure)
{
	if (claimant->position == 0 || failure->chain != claimant->chain)
		return AUTH_REPLAYED;
	struct chain_reveal last = last_reveal(claimant);
	struct scheme_block expected = failure_tag(kit, &claimant->grant, claimant->side, &last);
	enum auth_error error =
		kit_verdict(kit, SAME(expected, failure->tag) ? AUTH_OK : AUTH_BAD_MAC);

	if (error == AUTH_OK)
		chain_abandon(claimant);
	return error;
}

bool
chain_can_resume(const struct chain_party *handset, struct scheme_place vlr, uint64_t now)
{
	const struct chain_registration *registration = &handset->registration;
	unsigned last = CHAIN_COUNT - 1;
	bool is_used_up = handset->chain > last ||
			  (handset->chain == last && handset->position == own_length(handset));

	if (handset->used_at == 0 || is_used_up || !SAME(registration->hello.vlr, vlr))
		return false;
	/* A one-way handset accepts nothing, so only the VLR knows how long it has been idle. */
	if (chain_is_one_way(handset))
		return true;
	return is_live(handset, now) &&
	       handset->seen.positions[last] < length_of(&registration->chains);
}

enum auth_error
chain_session_key(struct scheme_kit *kit, const struct chain_party *party, struct scheme_key *key)
{
	struct scheme_block keys[] = { party->grant.ck, party->grant.ik };

	kit_derive(kit, OCTETS(keys), "chain session",
		   JOINED(OCTETS(party->latest[CHAIN_HANDSET]), OCTETS(party->latest[CHAIN_VLR])),
		   key, sizeof(*key));
	SECRET_WIPE(keys);
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
chain_judge(struct scheme_kit *kit, const struct chain_registration *registration,
	    enum chain_side side, uint64_t chain, uint64_t position,
	    const struct scheme_block *value)
{
	const struct chain_heads *chains = heads_of(registration, side);

	if (chain >= CHAIN_COUNT || position > length_of(chains))
		return AUTH_OUT_OF_RANGE;
	struct scheme_block head = hash_up(kit, side, *value, (unsigned)position, 0);

	return kit_verdict(kit, SAME(head, chains->heads[chain]) ? AUTH_OK : AUTH_BAD_MAC);
}
