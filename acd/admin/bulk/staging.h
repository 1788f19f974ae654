/*
 * Changing many subscribers, all or nothing. The change is checked, and staged in the store in
 * parts. One more row, the mark, then accepts it. From then on it is applied a part at a time, by
 * this process or the next. Parts without a mark are dropped.
 */
#ifndef ACD_ADMIN_BULK_STAGING_H
#define ACD_ADMIN_BULK_STAGING_H

#include "acd/admin/admin.h"

#define STAGING_MAX_ROWS 50000000

/* The change that is being checked. It is the first member of its kind's own struct. */
struct staging {
	const struct staging_kind *kind;
	const struct session *owner;
	bool is_dry_run;
	uint64_t rows, bad_rows;
	row_id next_part;
};

struct staging_kind {
	const char *name;      /* as in "the import is safe" */
	const char *past_verb; /* as in "nothing was imported" */
	void (*free)(struct staging *staging);

	/* Fills in the result. If anything is to change, it audits that and writes the mark. */
	void (*conclude)(struct call *call, struct staging *staging, struct buffer *mark);

	/* Returns how many rows it had to skip. Each of those has an audit event. */
	uint64_t (*apply)(struct service *service, struct buffer mark, struct buffer part);
};

/* An import's mark has nothing after its version. */
extern const struct staging_kind import_kind, batch_kind;

/* What is being staged or applied, which keeps out other provisioning; or NULL. */
const struct staging_kind *staging_in_progress(const struct admin *admin);

/* STEP_DONE once staging_begin() may follow. */
enum step staging_make_way(struct call *call);
void staging_begin(struct call *call, struct staging *staging, const struct staging_kind *kind);

/* The one of this kind that the call's session has begun; or NULL, with a problem. */
struct staging *staging_of(struct call *call, const struct staging_kind *kind);

/* A part begins with RECORD_VERSION. */
void staging_add_part(struct call *call, struct staging *staging, struct buffer part);
void staging_refuse_row(struct call *call, struct staging *staging, uint64_t line,
			const char *cause);

/* A whole command: accepts the change, and waits until it has been applied. */
enum step staging_commit(struct call *call, const struct staging_kind *kind);

/* Drops what this session has begun, if anything. */
void staging_abandon(struct admin *admin, const struct session *session);

/* Applies or drops a part. True if there may be more to do at once. */
bool staging_work(struct admin *admin);

#endif
