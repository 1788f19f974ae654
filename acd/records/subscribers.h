/* The subscriber table: indexes over the store's records, and working copies to decide on. */
#ifndef ACD_RECORDS_SUBSCRIBERS_H
#define ACD_RECORDS_SUBSCRIBERS_H

#include "acd/records/subscriber_record.h"
#include "acd/store/store.h"
#include "common/containers/index.h"

enum name_kind {
	NAME_MIN,
	NAME_IMSI,
	NAME_NAI,
	NAME_SERVICE_NAI,
	NAME_KINDS,
};

extern const char *const name_kind_texts[NAME_KINDS];

struct subscribers {
	struct store *store;
	struct index indexes[NAME_NAI + 1]; /* both kinds of NAI are in one */
};

/*
 * A subscriber, decoded to be read or changed. It is good until its row changes by other means.
 * It holds keys, so end with working_copy_wipe().
 */
struct working_copy {
	row_id id; /* 0 for a new subscriber */
	struct subscriber subscriber;
	struct subscriber original;
	struct record_parts parts;
	peer_id told; /* a peer that needs no directive about this change */
	uint8_t new_details[2 * sizeof(struct details)]; /* where `parts` finds them, once they are
							    set */
};

/* Before the store is opened. */
void subscribers_attach(struct subscribers *subscribers, struct store *store);
void subscribers_clear(struct subscribers *subscribers);

/* False if the identity has no name of this kind. */
bool identity_hash(const struct identity *identity, enum name_kind kind, uint64_t *hash);
/* That of its MIN, or else its IMSI, or else its NAI. */
uint64_t identity_first_hash(const struct identity *identity);
/* True if `b` has the name of this kind that `a` has. An NAI matches either of its NAIs. */
bool identity_shares(const struct identity *a, const struct identity *b, enum name_kind kind);

/* The identity with only this NAI. It is empty if that is too long, or holds a NUL. */
struct identity identity_of_nai(struct buffer nai);

/* The first name that it has, or "". */
struct name {
	char text[NAI_MAX + 1];
} identity_name(const struct identity *identity);

/* True if they share any name. */
bool identity_overlaps(const struct identity *a, const struct identity *b);

/* The subscriber that has this one of the identity's names, or 0. */
row_id subscribers_lookup(const struct subscribers *subscribers, const struct identity *identity,
			  enum name_kind kind);

/*
 * Brings up to 64 subscribers into the cache, each step for all of them at once, so that their
 * misses overlap. The records are only likely to be theirs.
 */
void subscribers_prefetch(const struct subscribers *subscribers, const struct identity *identities,
			  size_t count, struct buffer *records);

/* Loads the subscriber that has the first of the identity's names. False if there is none. */
bool subscribers_find(const struct subscribers *subscribers, const struct identity *identity,
		      struct working_copy *copy);
bool subscribers_load(const struct subscribers *subscribers, row_id id, struct working_copy *copy);

/*
 * Stores what has changed, if anything, and returns the ticket that a reply about this subscriber
 * must wait for. The caller sees to it that its names are no other subscriber's. The copy can still
 * be read, with its details, but not saved again or asked whether it would change.
 */
ticket subscribers_save(struct subscribers *subscribers, struct working_copy *copy);

/* True if saving would change more than the subscriber's activity. */
bool subscribers_would_change(const struct subscribers *subscribers, struct working_copy *copy);

/* Readies a copy for a subscriber that is not in the store. */
void working_copy_begin(struct working_copy *copy);

void working_copy_set_details(struct working_copy *copy, const struct details *details);

static inline bool
working_copy_has_new_details(const struct working_copy *copy)
{
	return copy->parts.details.data == copy->new_details;
}

void working_copy_wipe(struct working_copy *copy);

#endif
