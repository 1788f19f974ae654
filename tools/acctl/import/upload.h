/* Sending rows to acd as one change, and listing the bad ones on standard error. */
#ifndef TOOLS_ACCTL_IMPORT_UPLOAD_H
#define TOOLS_ACCTL_IMPORT_UPLOAD_H

#include "common/control/client.h"
#include "common/control/columns.h"
#include "libauth/buffer.h"

struct upload {
	struct control_client client;
	const char *name; /* of the file, for messages */
	struct problem *problem;
	bool is_batch; /* and not an import: its rows only name subscribers */
	bool is_dry_run;
	json_t *chosen; /* if set, it takes the IDs that a dry run lists; or else they are printed
			 */
	uint64_t rows, bad_rows;
	bool is_stock; /* its rows are hardware ids and A-keys, with no names */

	char space[UPLOAD_PART_MAX];
	struct buffer part;
	size_t unanswered, parts;
};

/* Takes `options`. Whatever the result, end with upload_close(). */
bool upload_begin(struct upload *upload, const char *config_file, json_t *options);

/* Fit to be a sheet's take(). */
bool upload_row(void *upload, uint64_t line, const struct cells *cells, const char *cause);

/* Waits until acd has checked every row. False if any is bad. */
bool upload_check(struct upload *upload);

/* Each gives the totals, which are the caller's; or NULL. The second takes `arguments`. */
json_t *upload_totals(struct upload *upload);
json_t *upload_commit(struct upload *upload, json_t *arguments);

/* Without a commit, acd drops the rows. */
void upload_close(struct upload *upload);

#endif
