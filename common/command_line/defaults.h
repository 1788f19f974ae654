/* What the programs agree on. */
#ifndef COMMON_COMMAND_LINE_DEFAULTS_H
#define COMMON_COMMAND_LINE_DEFAULTS_H

#define DEFAULT_CONFIG "/etc/acd/acd.conf"
#define EXIT_USAGE 2

#endif
