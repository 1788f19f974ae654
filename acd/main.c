/* acd: the Authentication Center. */
#include <getopt.h>
#include <stdlib.h>
#include <sysexits.h>

#include "acd/credential.h"
#include "acd/daemon.h"
#include "acd/net/server.h"
#include "acd/net/sockets.h"
#include "acd/offline.h"
#include "acd/system/process.h"
#include "common/command_line/defaults.h"

/* systemd allows five starts in ten seconds. */
#define TURN_AWAY_SECONDS 3

static const char usage[] =
	"usage: acd [-n] [-c FILE]\n"
	"\n"
	"The Authentication Center. It runs in the foreground, and logs to standard error.\n"
	"\n"
	"  -c, --config FILE  the configuration (default " DEFAULT_CONFIG ")\n"
	"  -n, --check        check the configuration, and exit\n"
	"  -V, --version\n"
	"  -h, --help\n"
	"\n"
	"Some of acctl's commands run it with the options that acd(8) lists.\n";

enum mode {
	SERVE,
	CHECK = 'n',
	INIT = 'i',
	VERIFY = 'v',
	RESTORE = 'r',
	ROTATE_CREDENTIAL = 'm'
};

static const struct option options[] = {
	{ "config", required_argument, NULL, 'c' },
	{ "check", no_argument, NULL, CHECK },
	{ "init", no_argument, NULL, INIT },
	{ "verify", no_argument, NULL, VERIFY },
	{ "restore", no_argument, NULL, RESTORE },
	{ "rotate-credential", no_argument, NULL, ROTATE_CREDENTIAL },
	{ "backup", required_argument, NULL, 'b' },
	{ "old-key", required_argument, NULL, 'k' },
	{ "json", no_argument, NULL, 'j' },
	{ "version", no_argument, NULL, 'V' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 },
};

struct arguments {
	enum mode mode;
	const char *config_file, *backup, *old_key;
	bool as_json;
};

static bool
run_offline(const struct arguments *arguments, struct config *config, struct problem *problem)
{
	if (arguments->old_key != NULL)
		config->store.previous = (struct master_settings){ .file = arguments->old_key };
	switch (arguments->mode) {
	case INIT:
		return store_create(&config->store, problem);
	case VERIFY:
		return offline_verify(config, arguments->backup, arguments->as_json, problem);
	case RESTORE:
		return offline_restore(config, arguments->backup, arguments->as_json, problem);
	case ROTATE_CREDENTIAL:
		return credential_rotate(config, arguments->as_json, problem);
	default:
		return server_check(config, problem) &&
		       printf("%s: the configuration is good\n", config->file) > 0;
	}
}

/*
 * The unit does not retry EX_CONFIG, but acd.socket starts it for any connection that waits. So
 * those are turned away, for so long that peers who keep trying cannot reach the start limit.
 */
static int
status_of_failed_service(const char *config_file)
{
	if (server_would_start(config_file, &(struct problem){ "" }))
		return EXIT_FAILURE;
	inherited_sockets_turn_away(TURN_AWAY_SECONDS);
	return EX_CONFIG;
}

static bool
serve(struct config *config, struct problem *problem)
{
	log_configure(&config->log);
	process_lock_memory();
	credential_adopt_previous(config);
	if (process_is_service())
		offline_await_restore(config);
	return daemon_run(config, problem);
}

static bool
run(const struct arguments *arguments, struct problem *problem)
{
	struct config *config = config_load(arguments->config_file, problem);

	if (config == NULL)
		return false;
	if (arguments->mode == SERVE)
		return serve(config, problem);
	log_configure(&(struct log_settings){ LEVEL_WARNING, config->log.rate });
	bool ok = run_offline(arguments, config, problem);

	config_free(config);
	return ok;
}

int
main(int argc, char **argv)
{
	struct arguments arguments = { .config_file = DEFAULT_CONFIG };
	struct problem problem;
	int option;

	process_harden();
	while ((option = getopt_long(argc, argv, "c:nVh", options, NULL)) != -1 && option != '?') {
		if (option == 'h' || option == 'V')
			return fputs(option == 'h' ? usage : "acd " VERSION "\n", stdout) < 0;
		if (option == 'c')
			arguments.config_file = optarg;
		else if (option == 'b')
			arguments.backup = optarg;
		else if (option == 'k')
			arguments.old_key = optarg;
		else if (option == 'j')
			arguments.as_json = true;
		else
			arguments.mode = (enum mode)option;
	}
	if (option == '?' || optind < argc ||
	    (arguments.mode == RESTORE && arguments.backup == NULL)) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}
	if (run(&arguments, &problem))
		return EXIT_SUCCESS;
	log_fatal(problem.text);
	if (arguments.mode == SERVE && process_is_service())
		return status_of_failed_service(arguments.config_file);
	return EXIT_FAILURE;
}
