/* acd: the Authentication Center. */
#include <getopt.h>
#include <stdlib.h>

#include "acd/daemon.h"
#include "acd/net/server.h"
#include "acd/process.h"
#include "common/defaults.h"

static const char usage[] =
	"usage: acd [-n] [-c FILE]\n"
	"\n"
	"The Authentication Center. It runs in the foreground, and logs to standard error.\n"
	"\n"
	"  -c, --config FILE  the configuration (default " DEFAULT_CONFIG ")\n"
	"  -n, --check        check the configuration, and exit\n"
	"      --init         create the master key and the store, as 'acctl init' does\n"
	"  -V, --version\n"
	"  -h, --help\n";

static const struct option options[] = {
	{ "config", required_argument, NULL, 'c' }, { "check", no_argument, NULL, 'n' },
	{ "init", no_argument, NULL, 'i' },         { "version", no_argument, NULL, 'V' },
	{ "help", no_argument, NULL, 'h' },         { 0 },
};

static bool
run(int task, const char *file, struct problem *problem)
{
	struct config *config = config_load(file, problem);

	if (config == NULL)
		return false;
	if (task == 0) {
		log_configure(&config->log);
		process_lock_memory();
		return daemon_run(config, problem);
	}
	bool ok =
		task == 'n' ? server_check(config, problem) : store_create(&config->store, problem);

	if (ok && task == 'n')
		printf("%s: the configuration is good\n", file);
	config_free(config);
	return ok;
}

int
main(int argc, char **argv)
{
	const char *file = DEFAULT_CONFIG;
	struct problem problem;
	int task = 0;

	process_harden();
	for (int option; (option = getopt_long(argc, argv, "c:nVh", options, NULL)) != -1;) {
		if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? usage : "acd " VERSION "\n", stdout);
			return EXIT_SUCCESS;
		}
		if (option == '?') {
			fputs(usage, stderr);
			return EXIT_USAGE;
		}
		if (option == 'c')
			file = optarg;
		else
			task = option;
	}
	if (optind < argc) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}
	if (run(task, file, &problem))
		return EXIT_SUCCESS;
	fprintf(stderr, "acd: %s\n", problem.text);
	return EXIT_FAILURE;
}
