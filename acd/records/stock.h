/* A-keys that came from a manufacturer before any number was assigned. */
#ifndef ACD_RECORDS_STOCK_H
#define ACD_RECORDS_STOCK_H

#include "acd/auth/subscriber.h"
#include "acd/store/store.h"
#include "common/containers/index.h"

struct stock_item {
	struct hardware hardware;
	struct a_key a_key;
};

struct stock {
	struct store *store;
	struct index by_esn;
};

/* Before the store is opened. */
void stock_attach(struct stock *stock, struct store *store);
void stock_clear(struct stock *stock);

/*
 * How many items can be this handset, with one of them in `*id` and `item`, which the caller wipes.
 * A pseudo-ESN without its MEID can fit several. With `exactly`, only the same ids fit.
 */
size_t stock_find(const struct stock *stock, const struct hardware *hardware, bool exactly,
		  row_id *id, struct stock_item *item);

/* False if that row is empty. */
bool stock_hardware(const struct stock *stock, row_id id, struct hardware *hardware);

/* An `id` of 0 adds it. */
void stock_put(struct stock *stock, row_id id, const struct stock_item *item);

#endif
