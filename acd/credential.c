#include "acd/credential.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acd/store/keys/master.h"
#include "common/clock.h"
#include "common/command_line/programs.h"
#include "common/control/client.h"
#include "common/files.h"
#include "common/memory.h"
#include "libauth/crypto/secret.h"

#define UNIT "acd.service"
#define PREVIOUS "%s.previous"
#define MAX_KEY_FILE 128
#define TAKEOVER_SECONDS 30

struct key_change {
	const struct config *config;
	const char *file;
	char *previous; /* the old key's file, until the store has no need of it */
	char *passed;   /* systemd's copy of the key, from the service's last start */
	char *retired;  /* where the old key ends up */
};

void
credential_adopt_previous(struct config *config)
{
	if (config->store.master.credential == NULL)
		return;
	struct master_settings previous = {
		.credential = pool_keep(&config->pool,
					format_text(PREVIOUS, config->store.master.credential))
	};
	struct problem ignored; /* between changes, the unit passes a word that is no key */
	struct master *master = master_open(&previous, false, &ignored);

	if (master != NULL)
		config->store.previous = previous;
	master_close(master);
}

static bool
hold_same_key(const char *one, const char *other)
{
	uint8_t keys[2][MAX_KEY_FILE] = { 0 };
	struct buffer first = buffer_writing(keys[0], MAX_KEY_FILE),
		      second = buffer_writing(keys[1], MAX_KEY_FILE);
	struct problem ignored;
	bool is_same = secret_file_read(one, "master key", 0, &first, &ignored) &&
		       secret_file_read(other, "master key", 0, &second, &ignored) &&
		       secret_equal(keys[0], keys[1], MAX_KEY_FILE);

	SECRET_WIPE(keys);
	return is_same;
}

/* Whether a command of our own prints this line, which it frees. */
static bool
prints(const char *command, char *wanted)
{
	FILE *output = popen(command, "re"); /* NOLINT(cert-env33-c): the command is a constant */
	char *line = NULL;
	size_t capacity = 0;
	bool is_found = false;

	while (output != NULL && getline(&line, &capacity, output) > 0)
		is_found = is_found || strcmp(line, wanted) == 0;
	if (output != NULL)
		pclose(output);
	free(line);
	free(wanted);
	return is_found;
}

static bool
is_the_service(const struct control_client *client, struct problem *problem)
{
	struct ucred daemon;
	socklen_t size = sizeof(daemon);

	return (getsockopt(client->fd, SOL_SOCKET, SO_PEERCRED, &daemon, &size) == 0 &&
		prints("systemctl show --property=MainPID --value " UNIT " 2>/dev/null",
		       format_text("%d\n", (int)daemon.pid))) ||
	       FAIL(problem, "this acd is not " UNIT ", so name the new key in the "
			     "configuration, and the old one under store.previous");
}

/* Has it check that it would start again, and learns where its copy of the key is. */
static bool
consult_service(struct key_change *change, struct problem *problem)
{
	struct control_client client = { 0 };
	json_t *result = client_open(&client, change->config->file, problem) &&
					 is_the_service(&client, problem)
				 ? client_call(&client, "check-restart", NULL, problem)
				 : NULL;
	const char *folder = json_text(result, "credentials");

	if (folder != NULL)
		change->passed =
			format_text("%s/%s", folder, change->config->store.master.credential);
	else if (result != NULL)
		problem_set(problem, "systemd has passed " UNIT " no credential");
	client_close(&client);
	json_decref(result);
	return change->passed != NULL;
}

/* All that would keep the service from coming back is looked at before anything is changed. */
static bool
can_change(const struct key_change *change, struct problem *problem)
{
	const struct store_settings *store = &change->config->store;
	struct stat status;

	if (lstat(change->file, &status) != 0 || !S_ISREG(status.st_mode))
		return FAIL(problem, "the master key %s must be a plain file, and not a link",
			    change->file);
	if (!prints("systemctl cat " UNIT, format_text("LoadCredential=" PREVIOUS ":%s\n",
						       store->master.credential, change->previous)))
		return FAIL(problem, UNIT " needs the line LoadCredential=" PREVIOUS ":%s",
			    store->master.credential, change->previous);
	if (!hold_same_key(change->passed, change->file) &&
	    !hold_same_key(change->passed, change->previous))
		return FAIL(problem, "%s is not the key that " UNIT " was started with",
			    change->file);
	return true;
}

static bool
restart_with_new_key(const struct key_change *change, struct problem *problem)
{
	static const char *const restart[] = { "systemctl", "restart", UNIT, NULL };
	pid_t pid;

	if (hold_same_key(change->passed, change->file))
		return true;
	return program_start(restart, &pid, problem) &&
	       ((program_wait(pid) == 0 && hold_same_key(change->passed, change->file)) ||
		FAIL(problem, UNIT " did not start with the new key"));
}

/* On PostgreSQL it starts as a standby, and stays one if another node was there to take over. */
static bool
await_serving(struct control_client *client, struct problem *problem)
{
	for (unsigned tenths = 0; tenths < 10 * TAKEOVER_SECONDS; tenths++) {
		json_t *status =
			client_call(client, "status", json_pack("{sb}", "in_depth", true), problem);
		const char *state = json_text(status, "state");
		bool is_standby = state != NULL && strcmp(state, "standby") == 0;

		json_decref(status);
		if (!is_standby)
			return state != NULL;
		usleep(100000);
	}
	return FAIL(problem, "another node has taken the store over, with the old key; stop it");
}

/* From the moment when both keys are on disk. */
static bool
finish_change(struct key_change *change, struct problem *problem)
{
	struct control_client client = { 0 };
	bool ok = restart_with_new_key(change, problem) &&
		  client_open(&client, change->config->file, problem) &&
		  await_serving(&client, problem) &&
		  client_order(&client, "rotate-data", NULL, problem);

	client_close(&client);
	if (ok) {
		free(change->retired);
		change->retired = master_file_retire(change->file, clock_seconds());
		ok = access(change->previous, F_OK) != 0 ||
		     FAIL(problem, "cannot rename the old key");
	}
	return ok || FAIL(problem, "%s; keep %s, and run this again once acd is serving",
			  problem->text, change->previous);
}

static bool
finish_interrupted_change(struct key_change *change, struct problem *problem)
{
	if (access(change->previous, F_OK) != 0)
		return true;
	if (!hold_same_key(change->previous, change->file))
		return finish_change(change, problem);
	return unlink(change->previous) == 0 ||
	       FAIL(problem, "cannot remove %s: %s", change->previous, strerror(errno));
}

/* The new key is given the old one's mode, which nothing else checks for a credential. */
static bool
make_private(const char *file, struct problem *problem)
{
	return chmod(file, S_IRUSR | S_IWUSR) == 0 ||
	       FAIL(problem, "cannot change the mode of %s: %s", file, strerror(errno));
}

static void
print_outcome(const char *retired, bool as_json)
{
	json_t *result = json_pack("{so}", "old_key_file", json_printable(retired));

	if (as_json)
		json_dumpf(result, stdout, 0);
	else
		printf("The master key is changed, and acd was restarted. Copy the new key to a safe "
		       "place.\nOlder backups still need the old one, which is now\n%s",
		       retired);
	putchar('\n');
	json_decref(result);
}

bool
credential_rotate(const struct config *config, bool as_json, struct problem *problem)
{
	const struct master_settings *master = &config->store.master;

	if (master->file == NULL || master->credential == NULL)
		return FAIL(problem, "acd cannot replace a token's key, or a credential without a "
				     "master_key_file: name the new key in the configuration, and "
				     "the old one under store.previous");
	struct key_change change = {
		.config = config,
		.file = master->file,
		.previous = format_text(PREVIOUS, master->file),
	};
	char *folder = path_beside(master->file, ".");
	int lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool ok = (access(folder, W_OK) == 0 ||
		   FAIL(problem, "you may not change %s; run this as root", master->file)) &&
		  ((lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0) ||
		   FAIL(problem, "cannot lock %s; is the key being changed already?", folder)) &&
		  consult_service(&change, problem) && can_change(&change, problem) &&
		  finish_interrupted_change(&change, problem) &&
		  make_private(change.file, problem) && master_file_replace(change.file, problem) &&
		  finish_change(&change, problem);

	if (ok)
		print_outcome(change.retired, as_json);
	if (lock >= 0)
		close(lock);
	free(folder);
	free(change.previous);
	free(change.passed);
	free(change.retired);
	return ok;
}
