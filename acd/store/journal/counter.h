/*
 * How far the journal has come, in a small file outside the database. The frames' chain cannot show
 * that its own end was lost, or that an older store was put back. A store that is behind this has.
 */
#ifndef ACD_STORE_JOURNAL_COUNTER_H
#define ACD_STORE_JOURNAL_COUNTER_H

#include "common/problem.h"

struct count_of_commits {
	uint64_t serial; /* of the last frame */
	uint64_t sqn_shift;
};

struct counter {
	int fd; /* -1 until it is opened for writing */
	bool was_found;
	struct count_of_commits count; /* as found, or last written */
};

/* A file that is missing or damaged leaves `was_found` false. */
void counter_read(struct counter *counter, const char *path);

/* Creates the file if need be. */
bool counter_open(struct counter *counter, const char *path, struct problem *problem);

/* Without `syncs` it survives a crash of acd, but not one of the machine. */
bool counter_write(struct counter *counter, struct count_of_commits count, bool syncs);

void counter_close(struct counter *counter);

#endif
