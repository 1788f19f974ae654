#ifndef TESTS_PAIRING_SECRETS_H
#define TESTS_PAIRING_SECRETS_H

#include <stdbool.h>

/* An access and a forgery. The sets share their code. False unless it runs under Valgrind. */
bool run_with_marked_secrets(void);

#endif
