/* Naming a character that has no place in a configuration, and that an editor may not show. */
#ifndef COMMON_CONFIG_FILE_STRAY_CHARACTER_H
#define COMMON_CONFIG_FILE_STRAY_CHARACTER_H

#include "common/problem.h"
#include "libauth/buffer.h"

/* What the first character of `text` is, and what to do about it. */
struct problem stray_character(struct buffer text);

static inline bool
is_utf8_continuation(uint8_t octet)
{
	return (octet & 0xC0) == 0x80;
}

#endif
