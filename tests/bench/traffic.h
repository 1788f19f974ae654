/* How many messages and octets each method needs. */
#ifndef TESTS_BENCH_TRAFFIC_H
#define TESTS_BENCH_TRAFFIC_H

#include "libauth/schemes/scheme.h"

/*
 * Octets are those of a message's fields, with no tags, lengths or MSCID. The last column has all
 * of those: it is the fixed network's messages as whole TCAP packages.
 */
void print_traffic(struct scheme_kit *kit);

#endif
