#include "acd/records/stock.h"

#include "common/containers/hash.h"
#include "libauth/crypto/secret.h"

#define F(kind, member) FIELD(kind, struct stock_item, member)
static const struct field item_fields[] = {
	F(FLAG, hardware.has_esn), F(NUMBER, hardware.esn), F(FLAG, hardware.has_meid),
	F(NUMBER, hardware.meid),  F(OCTETS, a_key),
};
static const struct record_format item_format = RECORD_FORMAT(item_fields, 1);
static const struct record_format hardware_format = { item_fields, 4, 1 };

static bool
reindex(void *context, row_id id, struct buffer before, struct buffer after)
{
	struct stock *stock = context;
	struct hardware old = { 0 }, new = { 0 };

	if (record_decode(before, &hardware_format, &old))
		index_remove(&stock->by_esn, hash_number(old.esn.value), id);
	if (!record_decode(after, &hardware_format, &new))
		return false;
	index_add(&stock->by_esn, hash_number(new.esn.value), id);
	return true;
}

void
stock_attach(struct stock *stock, struct store *store)
{
	*stock = (struct stock){ .store = store };
	store_observe(store, TABLE_STOCK, reindex, stock);
}

void
stock_clear(struct stock *stock)
{
	index_clear(&stock->by_esn);
}

static bool
fits(const struct hardware *wanted, const struct hardware *kept, bool exactly)
{
	if (wanted->esn.value != kept->esn.value)
		return false;
	return wanted->has_meid == kept->has_meid ? wanted->meid.value == kept->meid.value
						  : !exactly;
}

size_t
stock_find(const struct stock *stock, const struct hardware *hardware, bool exactly, row_id *id,
	   struct stock_item *item)
{
	size_t cursor = 0, count = 0;

	*id = 0;
	for (row_id next;
	     (next = index_next(&stock->by_esn, hash_number(hardware->esn.value), &cursor)) != 0;) {
		struct stock_item candidate = { 0 };

		if (store_get_object(stock->store, TABLE_STOCK, next, &item_format, &candidate) &&
		    fits(hardware, &candidate.hardware, exactly)) {
			*id = next;
			*item = candidate;
			count++;
		}
		SECRET_WIPE(candidate);
	}
	return count;
}

bool
stock_hardware(const struct stock *stock, row_id id, struct hardware *hardware)
{
	*hardware = (struct hardware){ 0 };
	return store_get_object(stock->store, TABLE_STOCK, id, &hardware_format, hardware);
}

void
stock_put(struct stock *stock, row_id id, const struct stock_item *item)
{
	store_put_object(stock->store, TABLE_STOCK,
			 id != 0 ? id : store_free_id(stock->store, TABLE_STOCK), &item_format,
			 item);
}
