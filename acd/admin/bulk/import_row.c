#include "acd/admin/bulk/import_row.h"

#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

/*
 * A row that finds its subscriber by a lesser name, and brings another number and other keys, is
 * about someone else.
 */
static bool
check_renaming(const struct provision *p, const struct identity *given,
	       const struct working_copy *copy)
{
	const struct identity *old = &copy->original.identity;
	bool is_found = false, loses_greater_name = false;

	for (enum name_kind kind = 0; kind < NAME_KINDS; kind++) {
		uint64_t hash;
		bool is_lost = identity_hash(old, kind, &hash) &&
			       !identity_shares(old, &copy->subscriber.identity, kind);

		if (is_lost)
			caution(p, CAUTION_RENAMED);
		loses_greater_name |= is_lost && !is_found;
		if (is_found || !identity_shares(given, old, kind))
			continue;
		is_found = true;
		if (loses_greater_name && provision_replaces_a_key(copy))
			return FAIL(p->problem, "the %s belongs to another subscriber, %s",
				    name_kind_texts[kind], identity_name(old).text);
	}
	return true;
}

/* Finds the row's subscriber, or starts a new one, and changes the copy as the row says. */
static bool
work_out_subscriber(const struct provision *p, struct working_copy *copy)
{
	struct identity identity = { 0 };
	row_id id = 0;

	if (!provision_identity(p, &identity) || !provision_match(p, &identity, &id))
		return false;
	if (service_load(p->service, id, copy))
		return provision_apply(p, copy) && check_renaming(p, &identity, copy);
	working_copy_begin(copy);
	copy->subscriber.identity = identity;
	return provision_apply_to_named(p, copy);
}

/* Returns the hash of its durable part. */
static uint64_t
encode(const struct working_copy *copy, struct buffer *records)
{
	uint8_t space[RECORD_MAX_LENGTH];
	struct buffer record = buffer_writing(space, sizeof(space));

	subscriber_record_put_durable(&record, &copy->subscriber, &copy->parts);
	uint64_t hash = hash_octets(record.data, record.length);

	subscriber_record_put_lazy(&record, &copy->subscriber, &copy->parts);
	buffer_put_uint(records, sizeof(uint16_t), record.length);
	buffer_append(records, record);
	secret_wipe(space, record.length);
	return hash;
}

static void
describe(const struct provision *p, struct working_copy *copy, struct row_effect *effect,
	 struct buffer *records)
{
	const struct identity *identities[] = { &copy->subscriber.identity,
						&copy->original.identity };

	effect->kind = copy->id == 0 ? ROW_ADDS
		       : subscribers_would_change(&p->service->subscribers, copy)
			       ? ROW_UPDATES
			       : ROW_CHANGES_NOTHING;
	effect->replaces_a_key = provision_replaces_a_key(copy);
	effect->algorithm =
		cell_is_filled(p, COLUMN_K) ? copy->subscriber.aka.credentials.algorithm : AKA_NONE;
	effect->hash = encode(copy, records);
	for (size_t i = 0; i < (copy->id != 0 ? ARRAY_LENGTH(identities) : 1); i++) {
		for (enum name_kind kind = 0; kind < NAME_KINDS; kind++) {
			uint64_t hash;

			if (identity_hash(identities[i], kind, &hash))
				effect->names[effect->name_count++] =
					hash + (kind < NAME_NAI ? kind : NAME_NAI);
		}
	}
}

static bool
take_stock_row(const struct provision *p, struct row_effect *effect, bool applies)
{
	struct stock_item item = { 0 }, kept = { 0 };
	bool ok = provision_stock_item(p, &item);
	row_id id = 0;

	if (ok) {
		stock_find(&p->service->stock, &item.hardware, true, &id, &kept);
		bool is_same =
			id != 0 && secret_equal(&item.a_key, &kept.a_key, sizeof(item.a_key));

		effect->kind = id == 0 ? ROW_ADDS : is_same ? ROW_CHANGES_NOTHING : ROW_UPDATES;
		effect->replaces_a_key =
			!is_same && !secret_is_zero(&kept.a_key, sizeof(kept.a_key));
		effect->hash = hash_octets(&item.a_key, sizeof(item.a_key));
		effect->names[effect->name_count++] =
			hash_number(item.hardware.meid.value) ^ item.hardware.esn.value;
		if (applies && !is_same)
			stock_put(&p->service->stock, id, &item);
	}
	SECRET_WIPE(item);
	SECRET_WIPE(kept);
	return ok;
}

bool
import_row_check(const struct provision *p, bool is_stock, struct row_effect *effect,
		 struct buffer *records)
{
	struct working_copy copy;

	*effect = (struct row_effect){ 0 };
	for (enum column column = 0; column < COLUMN_END; column++) {
		if (cell(p, column) != NULL && strlen(cell(p, column)) > CELL_MAX)
			return FAIL(p->problem, "%s: it is too long", columns[column].name);
	}
	if (is_stock)
		return take_stock_row(p, effect, false);
	bool ok = work_out_subscriber(p, &copy);

	if (ok)
		describe(p, &copy, effect, records);
	working_copy_wipe(&copy);
	return ok;
}

bool
import_row_apply(const struct provision *p, bool is_stock)
{
	struct working_copy copy;

	if (is_stock)
		return take_stock_row(p, &(struct row_effect){ 0 }, true);
	bool ok = work_out_subscriber(p, &copy);

	if (ok)
		service_save(p->service, &copy);
	working_copy_wipe(&copy);
	return ok;
}

bool
import_row_add(const struct provision *p, struct buffer *records, struct identity *identity)
{
	struct buffer record = buffer_take(records, buffer_get_u16(records));
	row_id owner = 0;

	*identity = subscriber_record_identity(record);
	if (!provision_match(p, identity, &owner) || owner != 0)
		return FAIL(p->problem, "one of its names has since been taken");
	return service_add(p->service, record) || FAIL(p->problem, "its record cannot be read");
}
