/* Making text from a peer or a file safe to show. */
#ifndef COMMON_PRINTABLE_H
#define COMMON_PRINTABLE_H

#include "libauth/util.h"

/*
 * Copies `length` octets as printable ASCII, cut to fit, with \xNN for each one that is not.
 * Such text can neither forge a log line nor move a terminal.
 */
void printable_copy(char *out, size_t capacity, const void *text, size_t length);

#endif
