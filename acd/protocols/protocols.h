/* What each protocol's file provides to link.c, and to its neighbours. */
#ifndef ACD_PROTOCOLS_PROTOCOLS_H
#define ACD_PROTOCOLS_PROTOCOLS_H

#include "acd/core/service.h"

struct protocol_handler {
	void (*open)(struct link *link); /* may be NULL */
	/* For streams: 0 while the length is not yet known, and SIZE_MAX if it never can be. */
	size_t (*frame_length)(struct buffer in);
	void (*receive)(struct link *link, struct buffer message);

	/* See link_look_ahead(). It may be NULL. */
	void (*look_ahead)(struct service *service, const struct buffer *messages, size_t count);
};

extern const struct protocol_handler tcap_handler, m3ua_handler, gsup_handler, radius_handler,
	hostapd_handler;

/* tcap.c. The route is NULL for bare TCAP. */
void tcap_receive(struct link *link, const struct route *route, struct buffer message);
void tcap_send(struct link *link, const struct route *route, ticket awaited, struct buffer package,
	       struct buffer fallback);

/* m3ua.c: appends the package inside SCCP and M3UA. */
void m3ua_wrap(struct buffer *out, const struct route *route, struct buffer package);

#endif
