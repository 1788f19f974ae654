/* acsim: handsets, cards and VLRs, simulated. */
#include <signal.h>

#include "tools/acsim/acsim.h"

static const struct cli_command commands[] = {
	{ "demo", "[TOPIC]", "play a story against an acd of its own", run_demo, demo_options,
	  .example = "acsim demo fraud" },
	{ "run", "FILE", "play a scenario file against a running acd", run_scenario,
	  scenario_options, .example = "acsim run -c acd.conf clones.scenario" },
	{ "population", "COUNT", "print made-up subscribers as CSV, for 'load'", run_population,
	  population_options, .example = "acsim population 100000 | acctl import -" },
	{ "load", "WORK", "send those subscribers' requests, and time the answers", run_load,
	  load_options,
	  .example = "acsim load registration --subscribers 100000 --from 127.0.0.2 --seconds 5" },
	{ 0 },
};

int
main(int argc, char **argv)
{
	static const struct cli cli = {
		.program = "acsim",
		.summary = "Plays handsets, cards, MSC/VLRs and MMEs against acd.",
		.commands = commands,
		.examples =
			"  acsim demo\n"
			"  acsim demo fraud --pcap fraud.pcap\n"
			"  acsim demo fraud --print >my.scenario && acsim run -c acd.conf my.scenario\n",
	};

	signal(SIGPIPE, SIG_IGN);
	control_init_json();
	return cli_main(&cli, argc, argv);
}
