/* Where the master key comes from. */
#include "acd/store/keys/master.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/files.h"
#include "common/memory.h"

#define PRIVATE (S_IRWXG | S_IRWXO)
#define PREVIOUS "%s.previous"

static struct master *
open_credential(const char *folder, const char *name, struct problem *problem)
{
	char *path = format_text("%s/%s", folder, name);
	/* systemd grants a service its credentials by an ACL, which shows in the group bits. */
	struct master *master = master_file_open(path, S_IRWXO, problem);

	if (master != NULL)
		master->is_file = false;
	free(path);
	return master;
}

struct master *
master_open(const struct master_settings *settings, bool creates, struct problem *problem)
{
	const char *credentials = getenv("CREDENTIALS_DIRECTORY");

	if (settings->token.module != NULL)
		return master_token_open(&settings->token, creates, problem);
	if (settings->credential != NULL && credentials != NULL)
		return open_credential(credentials, settings->credential, problem);
	if (settings->file == NULL) {
		problem_set(
			problem,
			"the master key is the systemd credential '%s', and systemd has passed none",
			settings->credential);
		return NULL;
	}
	/* A key that is there already is the operator's choice, or an interrupted run's. */
	if (creates && access(settings->file, F_OK) != 0 &&
	    !master_file_create(settings->file, problem))
		return NULL;
	return master_file_open(settings->file, PRIVATE, problem);
}

struct master *
master_open_previous(const struct store_settings *settings)
{
	const struct master_settings *previous = &settings->previous;
	struct problem ignored;

	if (previous->file != NULL || previous->credential != NULL ||
	    previous->token.module != NULL)
		return master_open(previous, false, &ignored);
	if (settings->master.file == NULL)
		return NULL;
	char *path = format_text(PREVIOUS, settings->master.file);
	struct master *master = master_file_open(path, PRIVATE, &ignored);

	free(path);
	return master;
}

void
master_close(struct master *master)
{
	if (master != NULL)
		master->close(master);
}

bool
master_file_replace(const char *path, struct problem *problem)
{
	char *next = format_text("%s.next", path), *previous = format_text(PREVIOUS, path);

	unlink(next); /* if a crash left it, it never wrapped anything */
	bool ok = master_file_create(next, problem) &&
		  ((link(path, previous) == 0 && sync_folder_of(path) && rename(next, path) == 0 &&
		    sync_folder_of(path)) ||
		   FAIL(problem, "cannot replace the master key %s: %s", path, strerror(errno)));

	free(next);
	free(previous);
	return ok;
}

char *
master_file_retire(const char *path, uint32_t now)
{
	char *previous = format_text(PREVIOUS, path), *retired = NULL;

	/* Two rotations in one second must not take one name. */
	for (; access(previous, F_OK) == 0; now++) {
		free(retired);
		retired = format_text("%s.until-%s", path, time_format(now).text);
		if (link(previous, retired) != 0 && errno == EEXIST)
			continue;
		if (access(retired, F_OK) == 0 && sync_folder_of(path))
			unlink(previous);
		break;
	}
	free(previous);
	return retired;
}
