/*
 * A text file that scripts/embed has compiled in. An array of them ends with one that has no name.
 */
#ifndef COMMON_EMBEDDED_H
#define COMMON_EMBEDDED_H

#include <stddef.h>

struct embedded_file {
	const char *name; /* without its folder and suffix */
	const char *file; /* with its suffix */
	const char *text;
};

#endif
