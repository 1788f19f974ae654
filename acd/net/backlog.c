#include "acd/net/backlog.h"

#include <sys/ioctl.h>

#define LONGEST_WAIT_US 100000
#define LONGEST_BURST_US 1000000

static void
judge(struct backlog *backlog, uint64_t waited, uint64_t now_us)
{
	if (now_us - backlog->last_late_at > LONGEST_BURST_US)
		backlog->late_since = 0;
	if (waited <= LONGEST_WAIT_US) {
		backlog->sheds &= waited > LONGEST_WAIT_US / 2;
		return;
	}
	if (backlog->late_since == 0)
		backlog->late_since = now_us;
	backlog->last_late_at = now_us;
	backlog->sheds = now_us - backlog->late_since >= LONGEST_BURST_US;
}

void
backlog_update(struct backlog *backlog, int fd, size_t served, bool may_have_more, uint64_t now_us)
{
	int waiting = 0;

	backlog->served += served;
	if (backlog->marked_at != 0 && backlog->served < backlog->mark && may_have_more) {
		if (now_us - backlog->marked_at > LONGEST_WAIT_US)
			judge(backlog, now_us - backlog->marked_at, now_us);
		return;
	}
	judge(backlog, backlog->marked_at != 0 && may_have_more ? now_us - backlog->marked_at : 0,
	      now_us);
	backlog->marked_at =
		may_have_more && ioctl(fd, FIONREAD, &waiting) == 0 && waiting > 0 ? now_us : 0;
	backlog->mark = backlog->served + (uint64_t)waiting;
}
