#include "acd/core/peers/peer_state.h"

#include "common/memory.h"

const char *const outcome_names[OUTCOME_COUNT] = {
#define X(constant, name) (name),
	OUTCOMES(X)
#undef X
};

void
peer_count(struct peer_state *peer, const char *operation, enum outcome outcome)
{
	for (size_t i = 0; i < MAX_COUNTED_OPERATIONS; i++) {
		struct operation_counts *entry = &peer->operations[i];

		if (entry->operation == NULL || entry->operation == operation) {
			entry->operation = operation;
			entry->counts[outcome]++;
			return;
		}
	}
}

struct msc_watch *
peer_msc(struct peer_state *peer, struct mscid mscid)
{
	for (size_t i = 0; i < peer->msc_count; i++) {
		if (peer->mscs[i].mscid.value == mscid.value)
			return &peer->mscs[i];
	}
	GROW(peer->mscs, peer->msc_capacity, peer->msc_count + 1);
	peer->mscs[peer->msc_count] = (struct msc_watch){ .mscid = mscid };
	return &peer->mscs[peer->msc_count++];
}
