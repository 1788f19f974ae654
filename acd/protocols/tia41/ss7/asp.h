/* What acd knows of one M3UA association. Each part is kept by the file of its name. */
#ifndef ACD_PROTOCOLS_TIA41_SS7_ASP_H
#define ACD_PROTOCOLS_TIA41_SS7_ASP_H

#include "acd/protocols/tia41/ss7/route.h"

#define MAX_UNREACHABLE 64
#define MAX_REASSEMBLIES 16

struct asp {
	struct m3ua_word context; /* for acd's own messages */
	uint64_t due_at;          /* of what asp_tick() sends next; 0 for nothing */
	uint64_t beaten_at;

	/* Point codes that the gateway has said it cannot reach. */
	struct unreachable {
		uint32_t point_code, wild_bits;
		uint64_t until; /* 0 for a free place */
	} unreachable[MAX_UNREACHABLE];
	uint64_t audited_at;
	uint32_t our_point_code; /* as the last DATA had it */

	struct reassembly *reassemblies[MAX_REASSEMBLIES];
};

static inline struct asp *
asp_of(const struct link *link)
{
	return link->state;
}

/* asp.c: going up and down. */
void asp_open(struct link *link);
void asp_tick(struct link *link);
enum m3ua_error asp_receive(struct link *link, const struct m3ua_message *message);
void asp_send(struct link *link, const struct m3ua_message *message);

/* destinations.c: which point codes can be reached. */
enum m3ua_error destinations_receive(struct link *link, const struct m3ua_message *message);
void destinations_hear_from(struct link *link, uint32_t point_code);
bool destinations_include(const struct link *link, uint32_t point_code);
void destinations_tick(struct link *link);

/* reassembly.c: the whole message if this segment ends one, which the caller frees. Or else NULL.
 */
struct reassembly {
	uint32_t origin;
	struct sccp_address calling;
	struct sccp_segment last;
	uint64_t began_at;
	struct buffer data;
	uint8_t space[];
};

struct reassembly *reassembly_add(struct link *link, uint32_t origin,
				  const struct sccp_message *message);
void reassemblies_clear(struct link *link);

#endif
