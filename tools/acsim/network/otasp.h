/* Over-the-air provisioning, as the handset and the network's OTA function play it. */
#ifndef TOOLS_ACSIM_NETWORK_OTASP_H
#define TOOLS_ACSIM_NETWORK_OTASP_H

#include "libauth/crypto/otasp.h"
#include "tools/acsim/network/vlr.h"

struct otasp_verdict {
	bool validated; /* the network proved by SPASM that it may reprogram the handset */
	bool keyed;     /* the handset passed every check under the new key */
	bool committed;
};

/* Gives the handset a new A-key, and with `commits` makes it permanent; or else releases it. */
struct otasp_verdict otasp_play(struct vlr *vlr, struct handset *handset,
				enum otasp_version version, bool commits);

#endif
