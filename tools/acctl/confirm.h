/* Asking the operator, when there is one to ask. */
#ifndef TOOLS_ACCTL_CONFIRM_H
#define TOOLS_ACCTL_CONFIRM_H

#include "common/command_line/cli.h"

/* True at a terminal, without --yes. `is_input_used` says that standard input has been a file. */
bool can_confirm(const struct invocation *invocation, bool is_input_used);

/* Asks on standard error. Anything but yes is no. */
bool confirm(const char *question, bool is_input_used);

#endif
