#include "acd/protocols/protocols.h"

extern const struct protocol_handler tcap_handler, m3ua_handler, gsup_handler, radius_handler,
	hostapd_handler, diameter_handler;

const struct protocol_handler *const protocol_handlers[PROTOCOL_COUNT] = {
	[PROTOCOL_TCAP] = &tcap_handler,       [PROTOCOL_M3UA] = &m3ua_handler,
	[PROTOCOL_GSUP] = &gsup_handler,       [PROTOCOL_RADIUS] = &radius_handler,
	[PROTOCOL_HOSTAPD] = &hostapd_handler, [PROTOCOL_DIAMETER] = &diameter_handler,
};
