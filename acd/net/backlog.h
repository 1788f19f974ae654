/*
 * Telling overload from a burst. TCP would let requests queue until they were too old to be of
 * use, so once they have waited too long for too long, they are refused until the queue is short.
 */
#ifndef ACD_NET_BACKLOG_H
#define ACD_NET_BACKLOG_H

#include "libauth/util.h"

/* A zeroed one is empty. */
struct backlog {
	uint64_t served; /* octets */
	uint64_t mark,
		marked_at;   /* the end of the queue at some moment; that is 0 if there is none */
	uint64_t late_since; /* 0 while the queue is keeping up */
	uint64_t last_late_at;
	bool sheds;
};

/* After serving some input. `fd` is asked how much waits, if `may_have_more`. */
void backlog_update(struct backlog *backlog, int fd, size_t served, bool may_have_more,
		    uint64_t now_us);

#endif
