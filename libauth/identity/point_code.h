/* An ANSI point code: 24 bits, written network-cluster-member, as in 1-2-4. */
#ifndef LIBAUTH_IDENTITY_POINT_CODE_H
#define LIBAUTH_IDENTITY_POINT_CODE_H

#include "libauth/text.h"

/* False unless it is three numbers from 0 to 255. */
bool point_code_parse(const char *text, uint32_t *point_code);
struct spelling point_code_format(uint32_t point_code);

#endif
