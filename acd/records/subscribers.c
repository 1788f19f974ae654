#include "acd/records/subscribers.h"

#include <assert.h>
#include <ctype.h>
#include <strings.h>

#include "acd/auth/cave/ssd.h"
#include "acd/auth/sqn.h"
#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

#define MAX_PREFETCHED 64
#define CACHE_LINE 64

const char *const name_kind_texts[NAME_KINDS] = { "MIN", "IMSI", "NAI", "service NAI" };

static enum name_kind
index_of(enum name_kind kind)
{
	return kind == NAME_SERVICE_NAI ? NAME_NAI : kind;
}

static const char *
nai_of(const struct identity *identity, enum name_kind kind)
{
	return kind == NAME_SERVICE_NAI ? identity->service_nai : identity->nai;
}

static uint64_t
hash_nai(const char *nai)
{
	char folded[NAI_MAX];
	size_t length = 0;

	for (; length < NAI_MAX && nai[length] != '\0'; length++)
		folded[length] = (char)tolower((unsigned char)nai[length]);
	return hash_octets(folded, length);
}

struct identity
identity_of_nai(struct buffer nai)
{
	struct identity identity = { 0 };

	if (nai.length > 0 && nai.length <= NAI_MAX && memchr(nai.data, '\0', nai.length) == NULL)
		buffer_get(&nai, identity.nai, nai.length);
	return identity;
}

bool
identity_hash(const struct identity *identity, enum name_kind kind, uint64_t *hash)
{
	switch (kind) {
	case NAME_MIN:
		*hash = hash_number(identity->min.number);
		return identity->has_min;
	case NAME_IMSI:
		*hash = hash_number(identity->imsi.number << 4 | identity->imsi.digits);
		return identity->imsi.digits != 0;
	default:
		*hash = nai_of(identity, kind)[0] != '\0' ? hash_nai(nai_of(identity, kind)) : 0;
		return nai_of(identity, kind)[0] != '\0';
	}
}

static enum name_kind
first_kind(const struct identity *identity)
{
	return identity->has_min ? NAME_MIN : identity->imsi.digits != 0 ? NAME_IMSI : NAME_NAI;
}

uint64_t
identity_first_hash(const struct identity *identity)
{
	uint64_t hash;

	identity_hash(identity, first_kind(identity), &hash);
	return hash;
}

bool
identity_shares(const struct identity *a, const struct identity *b, enum name_kind kind)
{
	switch (kind) {
	case NAME_MIN:
		return a->has_min && b->has_min && a->min.number == b->min.number;
	case NAME_IMSI:
		return a->imsi.digits != 0 && imsi_equal(a->imsi, b->imsi);
	default:
		return nai_of(a, kind)[0] != '\0' &&
		       (strcasecmp(nai_of(a, kind), b->nai) == 0 ||
			strcasecmp(nai_of(a, kind), b->service_nai) == 0);
	}
}

struct name
identity_name(const struct identity *identity)
{
	struct name name;

	snprintf(name.text, sizeof(name.text), "%s",
		 identity->has_min            ? min_format(identity->min).text
		 : identity->imsi.digits != 0 ? imsi_format(identity->imsi).text
					      : identity->nai);
	return name;
}

bool
identity_overlaps(const struct identity *a, const struct identity *b)
{
	return identity_shares(a, b, NAME_MIN) || identity_shares(a, b, NAME_IMSI) ||
	       identity_shares(a, b, NAME_NAI) || identity_shares(a, b, NAME_SERVICE_NAI);
}

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct subscribers *subscribers = context;
	struct identity old = subscriber_record_identity(before);
	struct identity new = subscriber_record_identity(after);

	for (enum name_kind kind = 0; kind < NAME_KINDS; kind++) {
		uint64_t old_hash, new_hash;
		bool had = identity_hash(&old, kind, &old_hash),
		     has = identity_hash(&new, kind, &new_hash);

		if (had && has && old_hash == new_hash)
			continue;
		if (had)
			index_remove(&subscribers->indexes[index_of(kind)], old_hash, id);
		if (has)
			index_add(&subscribers->indexes[index_of(kind)], new_hash, id);
	}
	return before.length > 0 || subscriber_record_is_well_formed(after);
}

/* After a restore, the handset's SSD and COUNT may have moved on. */
static void
doubt(struct store *store, row_id id)
{
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer record = buffer_writing(space, sizeof(space));
	struct subscriber subscriber;
	struct record_parts parts;

	if (subscriber_record_decode(store_get(store, TABLE_SUBSCRIBERS, id), &subscriber,
				     &parts)) {
		ssd_after_restore(&subscriber.cave);
		subscriber_record_put_durable(&record, &subscriber, &parts);
		subscriber_record_put_lazy(&record, &subscriber, &parts);
		store_put_lazily(store, TABLE_SUBSCRIBERS, id, record);
	}
	SECRET_WIPE(subscriber);
	secret_wipe(space, record.length);
}

void
subscribers_attach(struct subscribers *subscribers, struct store *store)
{
	*subscribers = (struct subscribers){ .store = store };
	store_observe(store, TABLE_SUBSCRIBERS, reindex, subscribers);
	store_set_lazy_table(store, &(struct lazy_table){ TABLE_SUBSCRIBERS, SQN_LEASE,
							  AKA_SEQ_WINDOW / 2, doubt });
}

void
subscribers_clear(struct subscribers *subscribers)
{
	for (size_t i = 0; i < ARRAY_LENGTH(subscribers->indexes); i++)
		index_clear(&subscribers->indexes[i]);
}

row_id
subscribers_lookup(const struct subscribers *subscribers, const struct identity *identity,
		   enum name_kind kind)
{
	size_t cursor = 0;
	uint64_t hash;

	if (!identity_hash(identity, kind, &hash))
		return 0;
	for (row_id id;
	     (id = index_next(&subscribers->indexes[index_of(kind)], hash, &cursor)) != 0;) {
		struct identity candidate = subscriber_record_identity(
			store_get(subscribers->store, TABLE_SUBSCRIBERS, id));

		if (identity_shares(identity, &candidate, kind))
			return id;
	}
	return 0;
}

/* A record has its lease relative to the store's shift, so that one number moves them all. */
static uint64_t
lease_shift(const struct subscribers *subscribers, const struct subscriber *subscriber)
{
	return subscriber_has_k(subscriber) ? store_sqn_shift(subscribers->store) : 0;
}

bool
subscribers_load(const struct subscribers *subscribers, row_id id, struct working_copy *copy)
{
	struct buffer record = store_get(subscribers->store, TABLE_SUBSCRIBERS, id);

	if (record.length == 0 ||
	    !subscriber_record_decode(record, &copy->subscriber, &copy->parts))
		return false;
	copy->id = id;
	copy->told = 0;
	copy->subscriber.aka.lease_start += lease_shift(subscribers, &copy->subscriber);
	memcpy(&copy->original, &copy->subscriber, sizeof(copy->original));
	return true;
}

bool
subscribers_find(const struct subscribers *subscribers, const struct identity *identity,
		 struct working_copy *copy)
{
	enum name_kind kind = first_kind(identity);
	size_t cursor = 0;
	uint64_t hash;

	if (!identity_hash(identity, kind, &hash))
		return false;
	for (row_id id; (id = index_next(&subscribers->indexes[kind], hash, &cursor)) != 0;) {
		if (subscribers_load(subscribers, id, copy) &&
		    identity_shares(identity, &copy->subscriber.identity, kind))
			return true;
		working_copy_wipe(copy);
	}
	return false;
}

void
subscribers_prefetch(const struct subscribers *subscribers, const struct identity *identities,
		     size_t count, struct buffer *records)
{
	uint64_t hashes[MAX_PREFETCHED];
	row_id ids[MAX_PREFETCHED];

	assert(count <= MAX_PREFETCHED);
	for (size_t i = 0; i < count; i++) {
		hashes[i] = identity_first_hash(&identities[i]);
		index_prefetch(&subscribers->indexes[first_kind(&identities[i])], hashes[i]);
	}
	for (size_t i = 0; i < count; i++) {
		ids[i] = index_next(&subscribers->indexes[first_kind(&identities[i])], hashes[i],
				    &(size_t){ 0 });
		store_prefetch(subscribers->store, TABLE_SUBSCRIBERS, ids[i]);
	}
	for (size_t i = 0; i < count; i++) {
		records[i] = store_get(subscribers->store, TABLE_SUBSCRIBERS, ids[i]);
		for (size_t at = 0; records[i].length > 0 && at < records[i].length + CACHE_LINE;
		     at += CACHE_LINE)
			__builtin_prefetch(
				&records[i].data[at < records[i].length ? at
									: records[i].length - 1]);
	}
}

/* It can be true in vain, as through padding, so it is a short cut and never the last word. */
static bool
bytes_differ(const struct working_copy *copy, size_t length)
{
	return working_copy_has_new_details(copy) ||
	       memcmp((const char *)&copy->subscriber, (const char *)&copy->original, length) != 0;
}

/* Encodes the durable part. True if it is not what the store has. */
static bool
put_durable(const struct subscribers *subscribers, struct working_copy *copy, struct buffer *record)
{
	struct buffer old = copy->parts.durable;
	uint64_t shift = lease_shift(subscribers, &copy->subscriber);

	if (copy->id != 0 && !bytes_differ(copy, offsetof(struct subscriber, activity))) {
		buffer_append(record, old);
		return false;
	}
	copy->subscriber.aka.lease_start -= shift;
	subscriber_record_put_durable(record, &copy->subscriber, &copy->parts);
	copy->subscriber.aka.lease_start += shift;
	return copy->id == 0 || record->length != old.length ||
	       !secret_equal(record->data, old.data, old.length);
}

bool
subscribers_would_change(const struct subscribers *subscribers, struct working_copy *copy)
{
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer record = buffer_writing(space, sizeof(space));
	bool changes = put_durable(subscribers, copy, &record);

	secret_wipe(space, record.length);
	return changes;
}

/* The record that the copy's parts lie in is about to be overwritten. Its details stay readable. */
static void
detach_parts(struct working_copy *copy)
{
	struct buffer details = copy->parts.details;

	if (!working_copy_has_new_details(copy)) {
		details = buffer_writing(copy->new_details, sizeof(copy->new_details));
		buffer_append(&details, copy->parts.details);
	}
	copy->parts = (struct record_parts){ .details = details };
}

ticket
subscribers_save(struct subscribers *subscribers, struct working_copy *copy)
{
	struct store *store = subscribers->store;

	if (copy->id == 0 || bytes_differ(copy, sizeof(struct subscriber))) {
		uint8_t space[RECORD_MAX_LENGTH];
		struct buffer record = buffer_writing(space, sizeof(space));
		bool is_durable = put_durable(subscribers, copy, &record);

		subscriber_record_put_lazy(&record, &copy->subscriber, &copy->parts);
		detach_parts(copy);
		if (copy->id == 0)
			copy->id = store_free_id(store, TABLE_SUBSCRIBERS);
		(is_durable ? store_put : store_put_lazily)(store, TABLE_SUBSCRIBERS, copy->id,
							    record);
		secret_wipe(space, record.length);
	}
	return store_ticket(store, TABLE_SUBSCRIBERS, copy->id);
}

void
working_copy_begin(struct working_copy *copy)
{
	memset(copy, 0, offsetof(struct working_copy, new_details));
}

void
working_copy_set_details(struct working_copy *copy, const struct details *details)
{
	copy->parts.details = buffer_writing(copy->new_details, sizeof(copy->new_details));
	details_encode(&copy->parts.details, details);
}

void
working_copy_wipe(struct working_copy *copy)
{
	secret_wipe(copy, offsetof(struct working_copy, new_details));
}
