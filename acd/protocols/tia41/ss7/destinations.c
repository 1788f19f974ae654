/* What a gateway says it can reach (RFC 4666, 3.4). Only acd's own requests heed it. */
#include "acd/core/service.h"
#include "acd/protocols/tia41/ss7/asp.h"

#define POINT_CODE_BITS 24
#define CONGESTION_MICROSECONDS 2000000
#define AUDIT_MICROSECONDS 30000000
#define UNTIL_TOLD UINT64_MAX

static struct unreachable
get_affected(struct buffer *in)
{
	uint8_t wild_bits = buffer_get_u8(in);

	return (struct unreachable){ (uint32_t)buffer_get_uint(in, 3),
				     wild_bits < POINT_CODE_BITS ? wild_bits : POINT_CODE_BITS, 0 };
}

static bool
overlap(const struct unreachable *a, const struct unreachable *b)
{
	return (a->point_code ^ b->point_code) >>
		       (a->wild_bits > b->wild_bits ? a->wild_bits : b->wild_bits) ==
	       0;
}

/* Where a range is cleared only in part, or has no place left, acd finds out by trying. */
static void
clear(struct asp *asp, struct unreachable affected)
{
	for (struct unreachable *known = asp->unreachable;
	     known < asp->unreachable + MAX_UNREACHABLE; known++) {
		if (known->until != 0 && overlap(known, &affected))
			known->until = 0;
	}
}

static void
mark(struct asp *asp, struct unreachable affected, uint64_t until)
{
	struct unreachable *place = asp->unreachable;

	for (struct unreachable *known = asp->unreachable;
	     known < asp->unreachable + MAX_UNREACHABLE; known++) {
		if (known->until != 0 && known->point_code == affected.point_code &&
		    known->wild_bits == affected.wild_bits) {
			place = known;
			break;
		}
		if (known->until < place->until)
			place = known;
	}
	*place = affected;
	place->until = until;
}

static void
send_about(struct link *link, enum m3ua_kind kind, struct unreachable affected)
{
	struct m3ua_word word =
		m3ua_word_of(affected.wild_bits << POINT_CODE_BITS | affected.point_code);

	asp_send(link, &(struct m3ua_message){ .kind = (uint16_t)kind,
					       .routing_context =
						       m3ua_word_octets(&asp_of(link)->context),
					       .affected = m3ua_word_octets(&word) });
}

/* acd relays for nobody, so all that it can reach is itself. */
static void
answer_audit(struct link *link, struct unreachable asked)
{
	uint32_t configured = link->service->config->ss7.point_code;
	struct unreachable ours = { .point_code = configured != 0 ? configured
								  : asp_of(link)->our_point_code };

	if (ours.point_code != 0 && overlap(&ours, &asked))
		send_about(link, M3UA_DAVA, ours);
	else
		send_about(link, M3UA_DUNA, asked);
}

enum m3ua_error
destinations_receive(struct link *link, const struct m3ua_message *message)
{
	struct asp *asp = asp_of(link);

	if (message->kind < M3UA_DUNA || message->kind > M3UA_DRST)
		return M3UA_UNSUPPORTED_TYPE;
	if (message->affected.length == 0)
		return M3UA_MISSING_PARAMETER;
	if (message->affected.length % sizeof(uint32_t) != 0)
		return M3UA_PARAMETER_FIELD_ERROR;
	for (struct buffer rest = message->affected; buffer_has_more(&rest);) {
		struct unreachable affected = get_affected(&rest);

		if (message->kind == M3UA_DAUD)
			answer_audit(link, affected);
		else if (message->kind == M3UA_DAVA || message->kind == M3UA_DRST)
			clear(asp, affected);
		else
			mark(asp, affected,
			     message->kind == M3UA_DUNA
				     ? UNTIL_TOLD
				     : link->service->now_us + CONGESTION_MICROSECONDS);
	}
	return M3UA_NO_ERROR;
}

void
destinations_hear_from(struct link *link, uint32_t point_code)
{
	struct asp *asp = asp_of(link);

	for (struct unreachable *known = asp->unreachable;
	     known < asp->unreachable + MAX_UNREACHABLE; known++) {
		if (known->until == UNTIL_TOLD &&
		    overlap(known, &(struct unreachable){ .point_code = point_code }))
			known->until = 0;
	}
}

bool
destinations_include(const struct link *link, uint32_t point_code)
{
	const struct asp *asp = asp_of(link);

	for (const struct unreachable *known = asp->unreachable;
	     known < asp->unreachable + MAX_UNREACHABLE; known++) {
		if (known->until > link->service->now_us &&
		    overlap(known, &(struct unreachable){ .point_code = point_code }))
			return false;
	}
	return true;
}

/* In case a DAVA was lost. */
void
destinations_tick(struct link *link)
{
	struct asp *asp = asp_of(link);

	if (link->service->now_us - asp->audited_at < AUDIT_MICROSECONDS)
		return;
	asp->audited_at = link->service->now_us;
	for (size_t i = 0; i < MAX_UNREACHABLE && link->standing == LINK_ACTIVE; i++) {
		if (asp->unreachable[i].until == UNTIL_TOLD)
			send_about(link, M3UA_DAUD, asp->unreachable[i]);
	}
}
