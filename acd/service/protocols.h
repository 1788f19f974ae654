/* What each protocol's file provides to link.c, and to its neighbours. */
#ifndef ACD_SERVICE_PROTOCOLS_H
#define ACD_SERVICE_PROTOCOLS_H

#include "acd/service/service.h"

struct protocol_handler {
	void (*open)(struct link *link);          /* may be NULL */
	size_t (*frame_length)(struct buffer in); /* NULL for datagrams */
	void (*receive)(struct link *link, struct buffer message);
};

extern const struct protocol_handler tcap_handler, m3ua_handler, gsup_handler, hostapd_handler;

/* tcap.c. The route is NULL for bare TCAP. */
void tcap_receive(struct link *link, const struct route *route, struct buffer message);
void tcap_send(struct link *link, const struct route *route, ticket awaited, struct buffer package,
	       struct buffer fallback);

/* m3ua.c: appends the package inside SCCP and M3UA. */
void m3ua_wrap(struct buffer *out, const struct route *route, struct buffer package);

#endif
