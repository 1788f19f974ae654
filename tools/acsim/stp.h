/* An STP: one M3UA association to acd, which carries the packages of several VLRs. */
#ifndef TOOLS_ACSIM_STP_H
#define TOOLS_ACSIM_STP_H

#include "libauth/wire/sccp.h"
#include "tools/acsim/network/world.h"
#include "tools/acsim/stream.h"

struct stp {
	struct stream *stream; /* NULL until it is opened */
	uint32_t ac_point_code, last_reference;

	/* The segments so far. acd sends those of one package together. */
	size_t length;
	uint8_t package[SCCP_MAX_SEGMENTS * SCCP_MAX_DATA];
};

/* Appends the messages that bring the association up. */
void stp_put_greeting(struct buffer *out);

/* Appends a package of the VLR with this point code, as XUDT. */
void stp_put_package(struct stp *stp, uint32_t point_code, struct buffer package,
		     struct buffer *out);

/* Hands the whole packages in the stream's input to the VLRs whose point codes they have. */
void stp_deliver(struct stp *stp, struct world *world);

#endif
