/* Messages in words, for ladders and traces. */
#ifndef COMMON_TRACES_DESCRIBE_H
#define COMMON_TRACES_DESCRIBE_H

#include "libauth/buffer.h"

struct description {
	char title[48];
	char details[1024]; /* "name=value", with spaces between */
};

enum secrets {
	SECRETS_HIDDEN,
	SECRETS_SHOWN, /* only for a simulation's own made-up keys */
};

/* Of the package's first component. */
struct description describe_tcap(struct buffer in, enum secrets secrets);

/* These two never show a vector. */
struct description describe_gsup(struct buffer in);
struct description describe_diameter(struct buffer in);

struct description describe_radius(struct buffer datagram);

void description_add(struct description *description, const char *format, ...) PRINTF_LIKE(2);

#endif
