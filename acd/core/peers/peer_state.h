/* What is known of a peer while acd runs. It outlives a reload of the configuration. */
#ifndef ACD_CORE_PEERS_PEER_STATE_H
#define ACD_CORE_PEERS_PEER_STATE_H

#include "acd/auth/cave/evidence/msc.h"
#include "acd/core/link.h"
#include "common/containers/bucket.h"

#define MAX_COUNTED_OPERATIONS 48

#define OUTCOMES(X)                         \
	X(OUTCOME_OK, "ok")                 \
	X(OUTCOME_CHALLENGE, "challenge")   \
	X(OUTCOME_SSD_UPDATE, "ssd_update") \
	X(OUTCOME_DENIED, "denied")         \
	X(OUTCOME_UNKNOWN, "unknown")       \
	X(OUTCOME_REJECTED, "rejected")     \
	X(OUTCOME_OVERLOAD, "overload")     \
	X(OUTCOME_FAILURE, "failure")

enum outcome {
#define X(constant, name) constant,
	OUTCOMES(X)
#undef X
	OUTCOME_COUNT
};

extern const char *const outcome_names[OUTCOME_COUNT];

struct operation_counts {
	const char *operation;
	uint64_t counts[OUTCOME_COUNT];
};

struct peer_state {
	peer_id id;
	const struct peer *config; /* NULL once it has been removed */
	LIST_ENTRY(peer_state) next;

	LIST_HEAD(, link) links;
	size_t connection_count;
	int64_t certificate_expiry; /* of the last that it showed; 0 if none */
	LIST_HEAD(, invoke) invokes;
	size_t invoke_count;

	struct bucket requests;
	uint32_t overload_reported_at;
	struct msc_watch *mscs;
	size_t msc_count, msc_capacity;
	struct operation_counts operations[MAX_COUNTED_OPERATIONS];
};

/* `operation` is a static string, and is told from others by its address. */
void peer_count(struct peer_state *peer, const char *operation, enum outcome outcome);

/* For one of the peer's own MSCIDs. */
struct msc_watch *peer_msc(struct peer_state *peer, struct mscid mscid);

#endif
