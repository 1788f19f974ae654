/* The AC as the search sees it. Only ac.c knows acd's names; the rest copies and hashes octets. */
#ifndef TESTS_SEARCH_AC_H
#define TESTS_SEARCH_AC_H

#include "libauth/wire/tia41.h"

#define VLR_COUNT 2
#define SHARING_VLR 0 /* the one that may hold the SSD, if any may */
#define MAX_RULES_FIRED 8

/* All that the AC keeps about the one subscriber. */
struct ac {
	uint64_t opaque[352];
};

/* What differs from the default policy. A limit of 0 is the default. */
struct ac_settings {
	uint32_t strike_limit, clone_limit, guess_limit;
	bool shares_ssd;
	bool vlrs_are_far_apart;
};

struct ac_question {
	enum tia41_operation operation;
	unsigned vlr;
	uint32_t now;
	uint64_t seed; /* of whatever the AC draws at random */
	const struct tia41_set *request;
	const struct count *holders_count; /* NULL if no VLR has the SSD */
};

struct ac_reply {
	struct tia41_set answer;
	bool is_error;
	bool withdraws_ssd;
	const char *rules_fired[MAX_RULES_FIRED + 1]; /* ends with NULL */
};

/* Holds for every AC from now on. */
void ac_configure(const struct ac_settings *settings);
uint32_t ac_order_lifetime(void);
uint32_t ac_replay_window(void);

void ac_provision(struct ac *ac, struct min min, struct esn esn, const struct a_key *a_key);
void ac_ask(struct ac *ac, const struct ac_question *question, struct ac_reply *reply);
void ac_order_update(struct ac *ac);
bool ac_has_barred(const struct ac *ac);

/* A crash loses what was written lazily since the last flush or durable change. */
void ac_flush(struct ac *ac);
void ac_crash(struct ac *ac, uint32_t now);

#endif
