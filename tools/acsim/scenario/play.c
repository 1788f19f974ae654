/* The commands that play a scenario. */
#include <errno.h>
#include <stdlib.h>

#include "common/command_line/defaults.h"
#include "common/files.h"
#include "common/memory.h"
#include "common/traces/pcap.h"
#include "tools/acsim/acsim.h"
#include "tools/acsim/demos.h"
#include "tools/acsim/sandbox.h"
#include "tools/acsim/scenario/scenario.h"

#define DEFAULT_TOPIC "cave"
#define MAX_SCENARIO (1U << 20)

#define PLAY_OPTIONS                                                                               \
	{ .name = "pcap", .value = "FILE", .help = "also write the messages for Wireshark" },      \
		{ .name = "quiet", .letter = 'q', .help = "draw no ladder" },                      \
	{                                                                                          \
		.name = "seed", .value = "N", .help = "make acsim's own random choices repeatable" \
	}

const struct cli_option demo_options[] = {
	PLAY_OPTIONS,
	{ .name = "print", .help = "print the demo's scenario file, and do not play it" },
	{ 0 },
};

const struct cli_option scenario_options[] = {
	{ .name = "config",
	  .letter = 'c',
	  .value = "FILE",
	  .help = "acd's configuration, for its control socket and listeners" },
	{ .name = "to",
	  .value = "ADDRESS:PORT",
	  .help = "acd's tcap listener (default: the configuration's)" },
	{ .name = "keep", .help = "leave the subscribers that it adds in the store" },
	PLAY_OPTIONS,
	{ 0 },
};

static bool
play(struct invocation *invocation, const char *config_file, const char *address, const char *name,
     const char *text)
{
	const char *capture_path = option_text(invocation, "pcap");
	uint64_t seed = 0;

	if (!option_number(invocation, "seed", 1, UINT64_MAX, &seed))
		return false;
	FILE *capture = capture_path != NULL ? fopen(capture_path, "we") : NULL;

	if (capture_path != NULL && capture == NULL)
		return FAIL(&invocation->problem, "cannot write %s: %s", capture_path,
			    strerror(errno));
	if (capture != NULL)
		pcap_begin(capture);

	struct scenario *scenario = NEW(struct scenario);

	scenario->config_file = config_file;
	scenario->address = address;
	scenario->problem = &invocation->problem;
	scenario->keeps_subscribers = option_is_set(invocation, "keep");
	scenario->ladder_out = option_is_set(invocation, "quiet") ? NULL : stdout;
	scenario->world.capture = capture;
	scenario->world.random.seed = seed;
	bool ok = scenario_play(scenario, name, text);

	free(scenario);
	if (capture != NULL && fclose(capture) != 0 && ok)
		return FAIL(&invocation->problem, "cannot write %s: %s", capture_path,
			    strerror(errno));
	return ok;
}

bool
run_demo(struct invocation *invocation)
{
	const char *topic =
		invocation->argument_count > 0 ? invocation->arguments[0] : DEFAULT_TOPIC;
	const struct embedded_file *demo = demos;
	struct problem topics = { "" };
	struct sandbox sandbox;

	for (; demo->name != NULL && strcmp(demo->name, topic) != 0; demo++)
		problem_set(&topics, "%s %s", topics.text, demo->name);
	if (demo->name == NULL)
		return MISUSE(invocation, "the topics are:%s", topics.text);
	if (option_is_set(invocation, "print"))
		return fputs(demo->text, stdout) >= 0;
	bool ok = sandbox_start(&sandbox, &invocation->problem) &&
		  play(invocation, sandbox.config_file, sandbox.address, demo->name, demo->text);

	return (sandbox_stop(&sandbox) || FAIL(&invocation->problem, "acd did not stop cleanly")) &&
	       ok;
}

bool
run_scenario(struct invocation *invocation)
{
	const char *path = invocation->arguments[0],
		   *config_file = option_text(invocation, "config");
	const char *address = option_text(invocation, "to");
	FILE *file = text_file_open(path, &invocation->problem);

	if (file == NULL)
		return false;
	char *text = allocate(MAX_SCENARIO + 1, 1);
	size_t length = fread(text, 1, MAX_SCENARIO, file);
	bool ok = feof(file) && strlen(text) == length;

	fclose(file);
	if (ok)
		ok = play(invocation, config_file != NULL ? config_file : DEFAULT_CONFIG, address,
			  path, text);
	else
		problem_set(&invocation->problem, "%s is not UTF-8 text of under 1 MiB", path);
	free(text);
	return ok;
}
