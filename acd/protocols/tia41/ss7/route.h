/* The way to one VLR through M3UA and SCCP, and sending a TCAP package along it. */
#ifndef ACD_PROTOCOLS_TIA41_SS7_ROUTE_H
#define ACD_PROTOCOLS_TIA41_SS7_ROUTE_H

#include "acd/core/peers/party.h"
#include "libauth/wire/m3ua.h"
#include "libauth/wire/sccp.h"

/* M3UA's parameters that are one number. */
struct m3ua_word {
	bool is_present;
	uint8_t octets[4];
};

struct m3ua_word m3ua_word_of(uint32_t number);

/* The first number of a parameter, and the other way round. */
struct m3ua_word m3ua_word_in(struct buffer parameter);
struct buffer m3ua_word_octets(const struct m3ua_word *word);

struct route {
	struct party far_end;
	struct m3ua_label label;
	struct m3ua_word appearance, context;
	struct sccp_address called, calling;
	uint8_t protocol_class;
	bool takes_xudt;
};

/* The way back for an answer. Its far end is left to route_identify(). */
struct route route_back(const struct link *link, const struct m3ua_message *data,
			const struct sccp_message *message);

/* False if the VLR cannot be told from others. */
bool route_identify(const struct link *link, struct route *route);

/* For a request of acd's own. False unless the path is over M3UA. */
bool route_along(const struct path *path, struct route *route);

/* Reads the route that is stored for a VLR. False if it has none. */
bool route_of_node(const struct serving_node *node, struct route *route);

/* The longest package that can go along it. */
size_t route_capacity(const struct route *route);

/* As link_send_when_durable(). The fallback must fit one message. */
void route_send(struct link *link, const struct route *route, ticket awaited, struct buffer package,
		struct buffer fallback);

#endif
