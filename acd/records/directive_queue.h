/* Orders from the AC to peers. Each stays in the store until it is acknowledged or given up. */
#ifndef ACD_RECORDS_DIRECTIVE_QUEUE_H
#define ACD_RECORDS_DIRECTIVE_QUEUE_H

#include "acd/records/serving_nodes.h"

/* Stores keep these numbers. */
enum directive_kind {
	DIRECTIVE_WITHDRAW_SSD = 1,
	DIRECTIVE_CANCEL = 2,
	DIRECTIVE_CANCEL_NODE = 3,
	DIRECTIVE_UPDATE_SSD = 4,
	DIRECTIVE_CHALLENGE = 5,
	DIRECTIVE_UPDATE_COUNT = 6,
	DIRECTIVE_END_VISIT = 7,
	DIRECTIVE_REFRESH_NODE = 8, /* with the subscriber's number and profile */
};

/* It says what to do, not with which values: those are drawn when it is sent. */
struct directive {
	uint8_t kind; /* enum directive_kind */
	peer_id peer;
	node_number node;
	struct identity identity;
	struct esn esn;
	bool for_good;      /* the subscriber is barred or gone, and has not merely moved */
	uint32_t queued_at; /* 0 in a record of the first release */
};

struct directives {
	struct store *store;
	struct index index;
	struct directive_schedule {
		uint64_t version; /* changes with the row, to tell a late answer from a due one */
		uint64_t due_at;
		uint32_t attempts;
	} * schedules; /* by row */
	size_t schedule_count, schedule_capacity;
	uint64_t last_version;
	row_id cursor;
	uint64_t sending_since; /* in microseconds; 0 until this acd first could send */
};

/* Before the store is opened. */
void directives_attach(struct directives *directives, struct store *store);
void directives_clear(struct directives *directives);

bool directives_get(const struct directives *directives, row_id id, struct directive *directive);
void directives_put(struct directives *directives, row_id id, const struct directive *directive);

/* False if an equal one waits already. That is replaced, and its wait begins again. */
bool directives_add(struct directives *directives, const struct directive *directive, uint32_t now);

#endif
