/*
 * Warnings about a change, as a JSON array. Each has a "kind", a "text", a "count" of the rows that
 * it is about, and the first few of their "lines".
 */
#ifndef COMMON_CONTROL_WARNINGS_H
#define COMMON_CONTROL_WARNINGS_H

#include "common/control/control.h"

/* A `line` of 0 is for what concerns no one row. */
void warnings_add(json_t *warnings, const char *kind, const char *text, uint64_t line);

#endif
