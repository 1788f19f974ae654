/* An MME, and EPS AKA (TS 33.401, 6.1) as it and the card play it. */
#ifndef TOOLS_ACSIM_LTE_MME_H
#define TOOLS_ACSIM_LTE_MME_H

#include "tools/acsim/lte/s6a.h"
#include "tools/acsim/network/card.h"

#define MAX_MMES 8
#define MME_MAX_VISITORS 64

enum mme_standing {
	MME_STRANGER,
	MME_ATTACHED,
	MME_MOVED,     /* cancelled, since it attached elsewhere */
	MME_WITHDRAWN, /* cancelled, since it was barred or deleted */
};

struct mme {
	struct vlr station; /* only its name, and its side of the air */
	struct stream *stream;
	struct s6a_client client;
	struct mme_visitor {
		struct imsi imsi;
		enum mme_standing standing;
	} visitors[MME_MAX_VISITORS];
	size_t visitor_count;
};

struct lte_verdict {
	bool served, resynchronised;
	bool refused;         /* by the network */
	bool network_refused; /* by the card */
	bool has_keys;        /* both have the same KASME */
};

/* AIR, the challenge, and ULR. It resynchronises once if the card asks. */
struct lte_verdict mme_attach(struct mme *mme, struct card *card, struct aka *aka);

/* The VLR fetches a vector over TIA-41, makes KASME from its CK and IK, and poses as an MME. */
struct lte_verdict vlr_pose_as_mme(struct vlr *vlr, struct plmn plmn, struct card *card,
				   struct aka *aka);

/* Answers what the AC has sent. */
void mme_serve(struct mme *mme);

/* Waits a while for the AC to cancel that card, if it is attached. Gives its standing then. */
enum mme_standing mme_await_cancellation(struct mme *mme, struct imsi imsi);

#endif
