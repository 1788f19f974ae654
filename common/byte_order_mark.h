/* The marks with which some editors begin a text file. */
#ifndef COMMON_BYTE_ORDER_MARK_H
#define COMMON_BYTE_ORDER_MARK_H

#include "libauth/buffer.h"

struct byte_order_mark {
	size_t length;        /* 0 if there is none */
	const char *encoding; /* as iconv names it; NULL for UTF-8, marked or not */
};

/* The one that `text` begins with. */
struct byte_order_mark byte_order_mark_of(struct buffer text);

#endif
