/* What the programs agree on. */
#ifndef COMMON_DEFAULTS_H
#define COMMON_DEFAULTS_H

#define DEFAULT_CONFIG "/etc/acd/acd.conf"
#define EXIT_USAGE 2

#endif
