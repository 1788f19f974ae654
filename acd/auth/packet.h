/* The decisions on packet data. Each is true to accept; a refusal is noted. */
#ifndef ACD_AUTH_PACKET_H
#define ACD_AUTH_PACKET_H

#include "acd/auth/decision.h"
#include "libauth/crypto/radius_md5.h"

enum packet_use {
	USE_ACCESS,  /* of the radio network: A12 */
	USE_SERVICE, /* Simple IP and Mobile IP */
};

struct packet_request {
	const struct radius_packet *packet;
	const char *nai;
	enum packet_use use;
	struct buffer sender; /* the address that the datagram came from */
};

bool decide_chap(struct decision *d, struct radius_md5 *md5, const struct packet_request *request);

/* Whether a home agent gets the subscriber's MN-HA key. */
bool decide_mn_ha(struct decision *d, struct radius_md5 *md5, const struct packet_request *request);

/* For an access point that has an entry of its own, and is on no deny list. */
bool decide_femtocell(struct decision *d, bool is_on_allow_list);

#endif
