/*
 * acd's real service and store, in the test's own process, wired to acsim's VLRs. There are no
 * sockets, and time and chance follow from the test, so a run can be repeated from its seed.
 */
#ifndef TESTS_RIG_RIG_H
#define TESTS_RIG_RIG_H

#include "acd/core/service.h"
#include "tools/acsim/network/vlr.h"

#define RIG_VLRS 3 /* east, west and north; north is 4,000 km from the others */
#define RIG_INBOX 4096

struct rig {
	char *folder;
	struct config *config;
	struct service service;
	struct link links[RIG_VLRS];
	struct world world;

	uint32_t crash_chance; /* in thousandths, at each package that the AC receives */
	uint64_t crashes;
	void (*on_crash)(void); /* between the old process and the new, if set */

	struct delivery {
		size_t vlr, length;
		uint8_t package[256];
	} inbox[RIG_INBOX];
	size_t inbox_first, inbox_end;
};

/* `policy` is the inside of the policy group. The first `sharing` VLRs can hold SSDs. */
struct rig *rig_new(uint64_t seed, const char *policy, size_t sharing);
void rig_free(struct rig *rig);

/* Adds a subscriber with a new A-key, and makes its handset. */
void rig_add_handset(struct rig *rig, struct handset *handset, uint64_t number);

/* The subscriber as the AC has it. */
struct subscriber rig_subscriber(struct rig *rig, const struct handset *handset);
void rig_order_ssd_update(struct rig *rig, const struct handset *handset);

void rig_pass(struct rig *rig, uint32_t seconds);
void rig_tick(struct rig *rig);

/* Ends the AC with no warning, or cleanly, and starts it again. */
void rig_restart(struct rig *rig, bool cleanly);

#endif
