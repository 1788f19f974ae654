/* Putting a message together from its XUDT segments, which come in order on one association. */
#include "acd/core/service.h"
#include "acd/protocols/tia41/ss7/asp.h"
#include "common/memory.h"

#define REASSEMBLY_MICROSECONDS 10000000

static bool
is_of(const struct reassembly *reassembly, uint32_t origin, const struct sccp_message *message)
{
	return reassembly != NULL && reassembly->origin == origin &&
	       reassembly->last.reference == message->segment.reference &&
	       memcmp(&reassembly->calling, &message->udt.calling, sizeof(reassembly->calling)) ==
		       0;
}

/* The place of this message; or else a free one; or else the oldest. */
static struct reassembly **
place_of(struct asp *asp, uint32_t origin, const struct sccp_message *message)
{
	struct reassembly **place = asp->reassemblies;

	for (struct reassembly **at = place; at < asp->reassemblies + MAX_REASSEMBLIES; at++) {
		if (is_of(*at, origin, message))
			return at;
		if (*place != NULL && (*at == NULL || (*at)->began_at < (*place)->began_at))
			place = at;
	}
	return place;
}

static struct reassembly *
begin(uint32_t origin, const struct sccp_message *message, uint64_t now_us)
{
	size_t room = (message->segment.remaining + 1U) * (size_t)SCCP_MAX_DATA;
	struct reassembly *reassembly = allocate(1, sizeof(*reassembly) + room);

	reassembly->origin = origin;
	reassembly->calling = message->udt.calling;
	reassembly->began_at = now_us;
	reassembly->data = buffer_writing(reassembly->space, room);
	return reassembly;
}

struct reassembly *
reassembly_add(struct link *link, uint32_t origin, const struct sccp_message *message)
{
	uint64_t now = link->service->now_us;
	struct reassembly **place = place_of(asp_of(link), origin, message), *reassembly = *place;
	bool is_known = is_of(reassembly, origin, message);

	if (message->segment.is_first) {
		wipe_and_free(reassembly);
		reassembly = *place = begin(origin, message, now);
	} else if (!is_known || message->segment.remaining + 1 != reassembly->last.remaining ||
		   now - reassembly->began_at > REASSEMBLY_MICROSECONDS) {
		service_account(link->peer, "SCCP", OUTCOME_REJECTED);
		if (is_known) {
			wipe_and_free(reassembly);
			*place = NULL;
		}
		return NULL;
	}
	reassembly->last = message->segment;
	buffer_append(&reassembly->data, message->udt.data);
	if (message->segment.remaining > 0)
		return NULL;
	*place = NULL;
	return reassembly;
}

void
reassemblies_clear(struct link *link)
{
	for (size_t i = 0; i < MAX_REASSEMBLIES; i++)
		wipe_and_free(asp_of(link)->reassemblies[i]);
}
