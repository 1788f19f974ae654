/* Reading the time, and writing it. */
#ifndef COMMON_CLOCK_H
#define COMMON_CLOCK_H

#include "libauth/text.h"

/* Microseconds on a clock that never steps, and that runs on while the machine sleeps. */
uint64_t clock_microseconds(void);

/* Seconds since 1970, which fit until 2106. */
uint32_t clock_seconds(void);
uint64_t clock_milliseconds(void);

/* As 2026-01-31T12:00:00Z. */
struct spelling time_format(uint32_t seconds);

/* Parses a number with a unit: "90s", "10m", "24h", "30d". A bare number is seconds. */
bool duration_parse(const char *text, uint32_t *seconds);

/* Parses a UTC time or date since 1970, or a duration, which is that long ago. */
bool time_parse(const char *text, int64_t *seconds);

#endif
