/* acweb: the provisioning API and the console. */
#include <err.h>
#include <event2/event.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>

#include "common/command_line/defaults.h"
#include "common/memory.h"
#include "tools/acweb/acweb.h"

#define USAGE                                                                               \
	"usage: acweb [-c FILE]\n\n"                                                        \
	"Serves acd's API under /v1 and its console at /, as the web group in FILE says.\n" \
	"FILE is acd's configuration, by default " DEFAULT_CONFIG ".\n"

/* As acd's unit has it: a fault that a restart cannot mend. */
#define EXIT_CONFIGURATION 78

/* For the last answers to leave. */
#define FAREWELL_MICROSECONDS 100000

static bool
read_settings(struct web_settings *settings, const char *path, struct problem *problem)
{
	struct config_file file;
	bool ok = config_file_open(&file, path, problem);
	const config_setting_t *group = ok ? config_lookup(&file.tree, "web") : NULL;

	if (ok && group == NULL)
		ok = FAIL(
			problem,
			"%s has no web group; add web = { address = \"127.0.0.1\"; port = 8741; }; and restart acd",
			path);
	ok = ok && web_settings_read(settings, group, path, problem);
	config_file_close(&file);
	return ok;
}

static void
on_signal(evutil_socket_t number UNUSED, short what UNUSED, void *is_stopping)
{
	*(bool *)is_stopping = true;
}

static void
run(struct event_base *base, const struct api *api)
{
	bool is_stopping = false;
	struct event *signals[] = { must(evsignal_new(base, SIGTERM, on_signal, &is_stopping)),
				    must(evsignal_new(base, SIGINT, on_signal, &is_stopping)) };

	for (size_t i = 0; i < ARRAY_LENGTH(signals); i++)
		evsignal_add(signals[i], NULL);
	while (!is_stopping && event_base_loop(base, EVLOOP_ONCE) == 0)
		connections_sweep(api->connections);
	relay_stop(api->relay);
	event_base_loopexit(base, &(struct timeval){ .tv_usec = FAREWELL_MICROSECONDS });
	event_base_dispatch(base);
	for (size_t i = 0; i < ARRAY_LENGTH(signals); i++)
		event_free(signals[i]);
}

static bool
serve(const struct web_settings *settings, struct problem *problem)
{
	struct event_base *base = must(event_base_new());
	struct api api = { .sign_ins = sign_ins_new(),
			   .relay = relay_new(base, settings->socket, problem) };

	if (api.relay != NULL)
		api.connections = connections_new(base, settings, api_serve, &api, problem);
	if (api.connections != NULL) {
		warnx("serving %s on %s, port %u", settings->certificate != NULL ? "HTTPS" : "HTTP",
		      settings->address, settings->port);
		run(base, &api);
	}
	bool has_served = api.connections != NULL;

	free(api.relay);
	connections_free(api.connections);
	free(api.sign_ins);
	event_base_free(base);
	return has_served;
}

int
main(int argc, char **argv)
{
	static const struct option options[] = { { "config", required_argument, NULL, 'c' },
						 { "help", no_argument, NULL, 'h' },
						 { "version", no_argument, NULL, 'V' },
						 { 0 } };
	const char *path = DEFAULT_CONFIG;
	struct web_settings settings = { 0 };
	struct problem problem;
	int option;

	while ((option = getopt_long(argc, argv, "c:hV", options, NULL)) == 'c')
		path = optarg;
	if (option == 'h' || option == 'V')
		return fputs(option == 'h' ? USAGE : "acweb " VERSION "\n", stdout) == EOF;
	if (option != -1 || optind < argc) {
		fputs(USAGE, stderr);
		return EXIT_USAGE;
	}

	/* Keys pass through on their way in. */
	forbid_memory_dumps();
	event_set_mem_functions(malloc, wipe_and_reallocate, wipe_and_free);
	control_init_json();
	signal(SIGPIPE, SIG_IGN);

	int status = !read_settings(&settings, path, &problem) ? EXIT_CONFIGURATION
		     : serve(&settings, &problem)              ? EXIT_SUCCESS
							       : EXIT_FAILURE;

	if (status != EXIT_SUCCESS)
		warnx("%s", problem.text);
	web_settings_clear(&settings);
	return status;
}
