/* In the mutated copy of the sources, every check's outcome passes through mutant_switch(). */
#ifndef TESTS_MUTATE_SWITCH_H
#define TESTS_MUTATE_SWITCH_H

#include <stdbool.h>

/*
 * Mutant 2n forces check n to be false, and mutant 2n + 1 to be true. ACD_MUTANT names the one that
 * is alive. ACD_REACH names a file with an octet for each, which is set if that mutant would have
 * changed an outcome.
 */
bool mutant_switch(unsigned check, bool outcome);

#endif
