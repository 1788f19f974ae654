#include "libauth/schemes/chain.h"

#include "libauth/schemes/kit.h"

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

enum auth_error
chain_handset_begin(struct scheme_kit *kit, struct chain_party *handset,
		    const struct scheme_key *key, const struct scheme_user *user,
		    struct scheme_place vlr, uint64_t now, unsigned length,
		    const struct scheme_seed *seed, struct chain_hello *hello)
{
	if (!is_fit_length(length))
		return AUTH_BAD_PARAMETERS;
	*handset = (struct chain_party){ .side = CHAIN_HANDSET };
	*hello = (struct chain_hello){ .user = *user, .vlr = vlr, .time = scheme_number_of(now) };
	forge_chains(kit, handset, length, seed, &hello->chains);
	hello->tag = kit_tag(kit, OCTETS(*key), "chain hello", JOINED(BEFORE(hello, tag)));
	handset->registration.hello = *hello;
	return kit_verdict(kit, AUTH_OK);
}

enum auth_error
chain_vlr_begin(struct scheme_kit *kit, struct chain_party *vlr, const struct chain_hello *hello,
		unsigned length, const struct scheme_seed *seed,
		struct chain_registration *registration)
{
	if (!is_fit_length(length))
		return AUTH_BAD_PARAMETERS;
	*vlr = (struct chain_party){ .side = CHAIN_VLR, .registration.hello = *hello };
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

enum auth_error
chain_ac_grant(struct scheme_kit *kit, const struct scheme_key *key, struct scheme_place vlr,
	       const struct chain_registration *registration, const struct scheme_seed *seed,
	       struct chain_grant *grant)
{
	const struct chain_hello *hello = &registration->hello;
	enum auth_error error = kit_check(kit, &hello->tag, OCTETS(*key), "chain hello",
					  JOINED(BEFORE(hello, tag)));

	if (error != AUTH_OK)
		return error;
	if (!SAME(hello->vlr, vlr))
		return AUTH_BAD_MAC;
	if (!is_fit_length(length_of(&hello->chains)) ||
	    !is_fit_length(length_of(&registration->chains)))
		return AUTH_BAD_PARAMETERS;
	KIT_DRAW(kit, seed, "chain rand", grant->rand);
	derive_keys(kit, key, registration, grant);
	return kit_verdict(kit, AUTH_OK);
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

enum auth_error
chain_reveal(struct scheme_kit *kit, struct chain_party *party, struct chain_reveal *reveal)
{
	unsigned length = length_of(heads_of(&party->registration, party->side));

	if (party->position == length)
		chain_abandon(party);
	if (party->used_at == 0 || party->chain == CHAIN_COUNT)
		return AUTH_EXPIRED;
	reveal->chain = (uint8_t)party->chain;
	store_be(reveal->position, sizeof(reveal->position), ++party->position);
	reveal->value =
		hash_up(kit, party->side, party->seeds[party->chain], length, party->position);
	party->latest[party->side] = reveal->value;
	return kit_verdict(kit, AUTH_OK);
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

	if (party->used_at == 0 || now > party->used_at + CHAIN_IDLE_MILLISECONDS)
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
