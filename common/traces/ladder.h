/* A message ladder, 80 columns wide: the handset, the VLR and the AC, with time running down. */
#ifndef COMMON_TRACES_LADDER_H
#define COMMON_TRACES_LADDER_H

#include <stdio.h>

#include "libauth/util.h"

enum ladder_arrow {
	HANDSET_TO_VLR,
	VLR_TO_HANDSET,
	VLR_TO_AC,
	AC_TO_VLR,
};

/* With no `handset`, the ladder has only the other two, and their lane is wider. */
struct ladder {
	FILE *out; /* NULL draws nothing */
	const char *handset, *vlr;
};

void ladder_heading(const struct ladder *ladder);

/* The details go under the arrow, wrapped at spaces. */
void ladder_arrow(const struct ladder *ladder, enum ladder_arrow arrow, const char *title,
		  const char *details, bool is_lost);

#endif
