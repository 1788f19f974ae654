/* The load generator: a window of jobs in flight on one connection. */
#ifndef TOOLS_ACSIM_LOAD_LOAD_H
#define TOOLS_ACSIM_LOAD_LOAD_H

#include "common/containers/histogram.h"
#include "common/random.h"
#include "libauth/crypto/radius_md5.h"
#include "libauth/wire/tia41.h"
#include "tools/acsim/load/population.h"
#include "tools/acsim/lte/s6a.h"
#include "tools/acsim/stream.h"

/* The handset's side of the cryptography is worked out for one answer in this many. */
#define CHECKED_ONE_IN 64

enum work {
	WORK_REGISTRATION,
	WORK_ORIGINATION,
	WORK_SSD_UPDATE,
	WORK_AKA,
	WORK_MIX,
	WORK_GSUP,
	WORK_CHAP,
	WORK_S6A,
};

/* One access, which can take several requests. */
struct job {
	bool is_busy, is_checked, was_challenged;
	enum work work;
	uint64_t member;
	uint64_t asked_at; /* its latest request */
	enum tia41_operation awaited;
	uint32_t transaction, rand;
	unsigned reports; /* status reports sent */
	struct ssd new_ssd;
	uint32_t randbs;
	struct radius_authenticator authenticator;
};

enum job_end {
	JOB_DONE,
	JOB_SHED,  /* the server said that it is overloaded */
	JOB_ERROR, /* any other refusal */
	JOB_WRONG, /* an answer that the handset would not agree with */
	JOB_ENDS
};

struct load {
	const struct load_protocol *protocol;
	enum work work;
	uint64_t first, subscribers; /* those with an SSD */
	uint64_t fresh, fresh_used;  /* those after them, with none yet */
	uint64_t cursor, stride;
	struct mscid mscid;
	uint64_t vectors; /* in each request of GSUP or S6a */
	struct random random;
	struct aka *aka;
	struct radius_md5 *md5;
	struct buffer radius_secret;

	struct stream *stream;
	struct buffer output;
	uint64_t now;

	struct job *jobs;
	size_t window, *idle_jobs, idle_count;
	uint32_t *notes; /* the protocol's own, one for each subscriber */

	/* TIA-41's own. */
	uint32_t last_transaction, last_rand;
	struct job **by_transaction; /* by its low bits */
	uint32_t transaction_mask;
	const struct cave_engine *engine;
	struct cave_job calls[CAVE_MAX_LANES]; /* signed ahead, for the jobs before `calls_end` */
	uint64_t calls_end;

	/* S6a's own. */
	struct s6a_client s6a;

	uint64_t begun, ends[JOB_ENDS], checked, challenged;
	struct histogram latencies;
};

struct load_protocol {
	bool is_datagram;
	void (*prepare)(struct load *load); /* may be NULL */
	void (*begin)(struct load *load, struct job *job);
	size_t (*frame_length)(struct buffer in); /* 0 while it is not known */
	void (*receive)(struct load *load, struct buffer message);
};

extern const struct load_protocol tia41_load, gsup_load, radius_load, s6a_load;

/* Where the cursor goes next, in its round of the subscribers. */
uint64_t cursor_after(const struct load *load, uint64_t cursor);

/* Times the answer to one of its requests. job_end() does so for the last. */
void job_answered(struct load *load, struct job *job);
void job_end(struct load *load, struct job *job, enum job_end end);

/* True if the card of this member would accept the vector, and answer as it expects. */
bool vector_is_right(struct load *load, uint64_t member, const struct aka_vector *vector);

#endif
