/* The simulated networks: their VLRs, the links to the AC, and what goes wrong on the way. */
#ifndef TOOLS_ACSIM_NETWORK_WORLD_H
#define TOOLS_ACSIM_NETWORK_WORLD_H

#include "common/containers/index.h"
#include "common/traces/ladder.h"
#include "libauth/wire/tia41.h"
#include "tools/acsim/network/handset.h"

#define MAX_VLRS 8
#define MAX_ECHOES 4

/* What a VLR keeps on a subscriber. */
struct visitor {
	struct min min;
	struct handset *device; /* the last one that was given service */
	bool is_registered, has_ssd;
	struct ssd ssd;
	struct count count;
	bool count_unconfirmed;
	uint32_t local_calls;
};

/* Which orders a VLR addresses to the MIN, so that the real handset answers if it is there. */
enum paging {
	PAGES_NOTHING,   /* every order goes to the device that drew it */
	PAGES_WHEN_IDLE, /* those after a registration, a power-down or a directive */
	PAGES_CALLS_TOO,
};

struct vlr {
	struct world *world;
	char name[NAME_MAX_LENGTH + 1];
	struct mscid mscid;
	bool can_run_cave;
	enum paging paging;
	uint32_t rand;
	uint32_t point_code; /* 0 unless it is behind an STP */
	struct stp *stp;
	void *link;                  /* the transport's own */
	struct handset *provisioned; /* one that is being given keys, as it will be with them */

	struct visitor *visitors;
	size_t visitor_count, visitor_capacity;
	struct index index;
};

/* How packages reach the AC and come back. */
struct transport {
	void (*send)(struct vlr *vlr, struct buffer package);

	/*
	 * Passes what has arrived to world_receive(). False if nothing has, after as long as an
	 * answer can take, or a directive if none is `awaited`.
	 */
	bool (*wait)(struct world *world, bool awaited);
};

/* The AC's answer to an invoke. The set's views last until the next one. */
struct answer {
	bool was_asked; /* the invoke reached the AC */
	bool has_come;  /* as a result, or with `error` */
	unsigned error;
	struct tia41_set set;
};

struct world {
	const struct transport *transport;
	void *context; /* the transport's own */
	struct random random;
	struct vlr vlrs[MAX_VLRS];
	size_t vlr_count;

	uint32_t loss, duplication;     /* in thousandths, of each message */
	enum tia41_operation lose_next; /* the next invoke of this kind is lost */
	bool jams_next;                 /* the next message on the air is lost */
	struct echo {
		struct vlr *vlr;
		size_t length;
		uint8_t package[128];
	} echoes[MAX_ECHOES]; /* reports that will be sent again, late */

	/* Ends the VLR's visits of this card, or of all for NULL. False if it had none. May be
	 * NULL. */
	bool (*end_visits)(struct vlr *vlr, const struct imsi *imsi);

	struct ladder ladder;
	FILE *capture;

	uint64_t packages; /* sent either way, lost ones too */
	uint32_t last_transaction;
	struct awaited {
		struct vlr *vlr; /* NULL once it has been answered */
		uint32_t transaction;
		struct answer *answer;
		struct awaited *outer; /* an invoke that waits for this one to end */
	} * awaited;
	uint8_t answer_space[TCAP_MAX_PACKAGE];

	struct deferred_order {
		struct vlr *vlr;
		struct tia41_set orders;
	} * deferred; /* directives for handsets, until the VLR is free */
	size_t deferred_count, deferred_capacity;
};

/* NULL if there are too many. */
struct vlr *world_add_vlr(struct world *world, const char *name, struct mscid mscid,
			  bool can_run_cave);
void world_clear(struct world *world);

/* Sends an invoke and waits for its answer. True for a result. */
bool world_invoke(struct vlr *vlr, enum tia41_operation operation,
		  const struct tia41_set *parameters, struct answer *answer);

void world_receive(struct vlr *vlr, struct buffer message);

/* Lets the AC's directives arrive, and carries them out. */
void world_settle(struct world *world);

/* Sends one message over the air, and draws it. False if it is lost. */
bool on_air(struct vlr *vlr, enum ladder_arrow arrow, const char *title, const char *format, ...)
	PRINTF_LIKE(4);

/* Starts a new stretch of the ladder if the parties have changed. A NULL `device` is unchanged. */
void world_focus(struct vlr *vlr, const char *device);

/* True this many times in a thousand. */
bool world_chance(struct world *world, uint32_t thousandths);

#endif
