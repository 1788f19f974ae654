#include "acd/records/retired_cards.h"

#include "acd/auth/sqn.h"
#include "libauth/crypto/secret.h"
#include "libauth/crypto/sha1.h"

struct retired_card {
	uint64_t digest;
	uint64_t seq; /* less the store's shift, as a subscriber's is */
	struct sqn_reach reach;
};

static const struct field card_fields[] = {
	FIELD(NUMBER, struct retired_card, digest),
	FIELD(NUMBER, struct retired_card, seq),
	FIELD(NUMBER, struct retired_card, reach.card_seq),
	FIELD(NUMBER, struct retired_card, reach.abandoned_seq),
};
static const struct record_format card_format = RECORD_FORMAT(card_fields, 1);

/* The leading 64 bits of SHA-1's compression function on K and zeros. */
static uint64_t
digest_of(const struct aka_credentials *credentials)
{
	uint8_t block[SHA1_BLOCK_LENGTH] = { 0 };
	struct sha1_state state = sha1_initial_state();

	memcpy(block, credentials->k, sizeof(credentials->k));
	sha1_compress(&state, block);
	SECRET_WIPE(block);
	return (uint64_t)state.words[0] << 32 | state.words[1];
}

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct retired_cards *cards = context;
	struct retired_card old = { 0 }, new = { 0 };

	if (record_decode(before, &card_format, &old))
		index_remove(&cards->index, old.digest, id);
	if (!record_decode(after, &card_format, &new))
		return false;
	index_add(&cards->index, new.digest, id);
	return true;
}

void
retired_cards_attach(struct retired_cards *cards, struct store *store)
{
	*cards = (struct retired_cards){ .store = store };
	store_observe(store, TABLE_RETIRED_CARDS, reindex, cards);
}

void
retired_cards_clear(struct retired_cards *cards)
{
	index_clear(&cards->index);
}

/* With its SEQ as it is. */
static bool
get(const struct retired_cards *cards, row_id id, struct retired_card *card)
{
	*card = (struct retired_card){ 0 };
	bool found = store_get_object(cards->store, TABLE_RETIRED_CARDS, id, &card_format, card);

	card->seq += store_sqn_shift(cards->store);
	return found;
}

/* 0 if there is none. */
static row_id
find(const struct retired_cards *cards, uint64_t digest, struct retired_card *card)
{
	size_t cursor = 0;

	for (row_id id; (id = index_next(&cards->index, digest, &cursor)) != 0;) {
		if (get(cards, id, card) && card->digest == digest)
			return id;
	}
	return 0;
}

static void
add(struct retired_cards *cards, struct retired_card card)
{
	struct retired_card known;
	row_id id = find(cards, card.digest, &known);

	if (id != 0) {
		card.seq = known.seq > card.seq ? known.seq : card.seq;
		sqn_reach_merge(&card.reach, &known.reach);
	} else {
		id = store_free_id(cards->store, TABLE_RETIRED_CARDS);
	}
	if (id > MAX_RETIRED_CARDS)
		id = (row_id)(1 + card.digest % MAX_RETIRED_CARDS);
	card.seq -= store_sqn_shift(cards->store);
	store_put_object(cards->store, TABLE_RETIRED_CARDS, id, &card_format, &card);
}

void
retired_cards_add(struct retired_cards *cards, const struct subscriber *subscriber, uint64_t margin)
{
	if (subscriber_has_k(subscriber))
		add(cards,
		    (struct retired_card){ digest_of(&subscriber->aka.credentials),
					   sqn_last(subscriber) + margin, subscriber->aka.reach });
}

void
retired_cards_merge(struct retired_cards *cards, const struct retired_cards *others)
{
	struct retired_card card;

	for (row_id id = 1; id < store_end(others->store, TABLE_RETIRED_CARDS); id++) {
		if (get(others, id, &card))
			add(cards, card);
	}
}

row_id
retired_cards_raise(const struct retired_cards *cards, struct subscriber *subscriber)
{
	struct retired_card card;
	row_id id = store_count(cards->store, TABLE_RETIRED_CARDS) > 0
			    ? find(cards, digest_of(&subscriber->aka.credentials), &card)
			    : 0;

	if (id != 0)
		sqn_inherit(subscriber, card.seq, &card.reach);
	return id;
}

bool
retired_cards_recall(struct retired_cards *cards, struct subscriber *subscriber)
{
	row_id id = retired_cards_raise(cards, subscriber);

	if (id != 0)
		store_delete(cards->store, TABLE_RETIRED_CARDS, id);
	return id != 0;
}

void
retired_cards_follow(struct retired_cards *cards, const struct subscriber *before,
		     struct subscriber *after)
{
	const struct aka_credentials *old = &before->aka.credentials,
				     *new = &after->aka.credentials;

	if (secret_equal(old->k, new->k, sizeof(old->k)) &&
	    subscriber_has_k(before) == subscriber_has_k(after))
		return;
	retired_cards_add(cards, before, 0);
	/* Any other card may have been in the store between a backup and its restore. */
	if (subscriber_has_k(after) && !retired_cards_recall(cards, after))
		sqn_raise(after, sqn_last(after) + store_restore_shift(cards->store));
}
