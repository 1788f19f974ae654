/* acsim's commands. */
#ifndef TOOLS_ACSIM_ACSIM_H
#define TOOLS_ACSIM_ACSIM_H

#include "common/command_line/cli.h"

#define DEFAULT_ADDRESS "127.0.0.1:4141"

/* play.c */
bool run_demo(struct invocation *invocation);
bool run_scenario(struct invocation *invocation);
extern const struct cli_option demo_options[], scenario_options[];

/* load/population.c */
bool run_population(struct invocation *invocation);
extern const struct cli_option population_options[];

/* load/load.c */
bool run_load(struct invocation *invocation);
extern const struct cli_option load_options[];

#endif
