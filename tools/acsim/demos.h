/* The files of demos/, compiled in. */
#ifndef TOOLS_ACSIM_DEMOS_H
#define TOOLS_ACSIM_DEMOS_H

#include "common/embedded.h"

extern const struct embedded_file demos[];

#endif
