/* Where the master key comes from. */
#include "acd/store/keys/master.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/files.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define PRIVATE (S_IRWXG | S_IRWXO)
#define PREVIOUS "%s.previous"

bool
master_checked_wrap(struct master *master, row_id id, const struct seal_key *key,
		    struct buffer *out)
{
	uint8_t space[WRAPPED_KEY_MAX];
	struct buffer wrapped = buffer_writing(space, sizeof(space));
	struct seal_key again;

	if (!master->wrap_unchecked(master, id, key, &wrapped))
		return false;
	bool unwraps = master->unwrap(master, id, buffer_reading(space, wrapped.length), &again);
	bool is_same = unwraps && secret_equal(&again, key, sizeof(again));

	SECRET_WIPE(again);
	if (!is_same)
		return FAIL(&master->failure, "what it wraps %s",
			    unwraps ? "unwraps as another key" : "does not unwrap");
	buffer_put(out, space, wrapped.length);
	return !out->failed || FAIL(&master->failure, "what it wraps is too long");
}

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

/* The file that `path` is or links to. The caller frees the name. */
static char *
real_file(const char *path)
{
	struct stat status;
	char *real =
		lstat(path, &status) == 0 && S_ISLNK(status.st_mode) ? realpath(path, NULL) : NULL;

	return real != NULL ? real : format_text("%s", path);
}

struct previous_masters {
	struct master master;
	struct master *configured, *interrupted; /* one may be NULL */
};

static bool
previous_wrap(struct master *master, row_id id UNUSED, const struct seal_key *key UNUSED,
	      struct buffer *out UNUSED)
{
	return FAIL(&master->failure, "it is no longer the master key");
}

static bool
previous_unwrap(struct master *master, row_id id, struct buffer wrapped, struct seal_key *key)
{
	struct master *configured = ((struct previous_masters *)master)->configured;
	struct master *interrupted = ((struct previous_masters *)master)->interrupted;

	return (interrupted != NULL && interrupted->unwrap(interrupted, id, wrapped, key)) ||
	       (configured != NULL && configured->unwrap(configured, id, wrapped, key));
}

static void
previous_close(struct master *master)
{
	master_close(((struct previous_masters *)master)->configured);
	master_close(((struct previous_masters *)master)->interrupted);
	free(master->name);
	free(master);
}

static struct master *
open_interrupted(const char *path)
{
	char *real = real_file(path), *previous = format_text(PREVIOUS, real);
	struct problem ignored;
	struct master *master = master_file_open(previous, PRIVATE, &ignored);

	free(previous);
	free(real);
	return master;
}

struct master *
master_open_previous(const struct store_settings *settings)
{
	const struct master_settings *previous = &settings->previous;
	struct master *configured = NULL, *interrupted = NULL;
	struct problem ignored;

	if (previous->file != NULL || previous->credential != NULL ||
	    previous->token.module != NULL)
		configured = master_open(previous, false, &ignored);
	if (settings->master.file != NULL)
		interrupted = open_interrupted(settings->master.file);
	if (configured == NULL && interrupted == NULL)
		return NULL;
	struct previous_masters *self = NEW(struct previous_masters);

	self->master = (struct master){
		.name = format_text("%s", (configured != NULL ? configured : interrupted)->name),
		.wrap = master_checked_wrap,
		.unwrap = previous_unwrap,
		.close = previous_close,
		.wrap_unchecked = previous_wrap,
	};
	self->configured = configured;
	self->interrupted = interrupted;
	return &self->master;
}

void
master_close(struct master *master)
{
	if (master != NULL)
		master->close(master);
}

/* A key file gives its group no access, so a group that we may not assign is no reason to fail. */
static bool
copy_owner_and_mode(const char *from, const char *to)
{
	int fd = open(to, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
	struct stat old;
	bool ok = fd >= 0 && stat(from, &old) == 0 &&
		  (fchown(fd, old.st_uid, old.st_gid) == 0 ||
		   fchown(fd, old.st_uid, (gid_t)-1) == 0) &&
		  fchmod(fd, old.st_mode & ACCESSPERMS) == 0 && fsync(fd) == 0;

	if (fd >= 0)
		close(fd);
	return ok;
}

bool
master_file_replace(const char *path, struct problem *problem)
{
	char *real = real_file(path);
	char *next = format_text("%s.next", real), *previous = format_text(PREVIOUS, real);

	unlink(next); /* if a crash left it, it never wrapped anything */
	bool ok = master_file_create(next, problem) &&
		  ((copy_owner_and_mode(real, next) && link(real, previous) == 0 &&
		    sync_folder_of(real) && rename(next, real) == 0 && sync_folder_of(real)) ||
		   FAIL(problem, "cannot replace the master key %s: %s", real, strerror(errno)));

	if (!ok)
		unlink(next);
	free(next);
	free(previous);
	free(real);
	return ok;
}

char *
master_file_retire(const char *path, uint32_t now)
{
	char *real = real_file(path), *previous = format_text(PREVIOUS, real), *retired = NULL;

	/* Two rotations in one second must not take one name. */
	for (; access(previous, F_OK) == 0; now++) {
		free(retired);
		retired = format_text("%s.until-%s", real, time_format(now).text);
		if (link(previous, retired) != 0 && errno == EEXIST)
			continue;
		if (access(retired, F_OK) == 0 && sync_folder_of(real))
			unlink(previous);
		break;
	}
	free(previous);
	free(real);
	return retired;
}
