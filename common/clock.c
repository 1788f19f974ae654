#include "common/clock.h"

#include <string.h>
#include <time.h>

uint64_t
clock_microseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

uint32_t
clock_seconds(void)
{
	return (uint32_t)time(NULL);
}

uint64_t
clock_milliseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

struct spelling
time_format(uint32_t seconds)
{
	struct spelling spelling;
	struct tm parts;

	strftime(spelling.text, sizeof(spelling.text), "%Y-%m-%dT%H:%M:%SZ",
		 gmtime_r(&(time_t){ seconds }, &parts));
	return spelling;
}

bool
duration_parse(const char *text, uint32_t *seconds)
{
	static const struct {
		const char *suffix;
		uint32_t seconds;
	} units[] = { { "", 1 }, { "s", 1 }, { "m", 60 }, { "h", 3600 }, { "d", 86400 } };
	size_t digits = strspn(text, "0123456789");
	uint64_t count;

	if (!number_parse(text, digits, 10, &count))
		return false;
	for (size_t i = 0; i < ARRAY_LENGTH(units); i++) {
		if (strcmp(text + digits, units[i].suffix) == 0)
			return !__builtin_mul_overflow(count, units[i].seconds, seconds);
	}
	return false;
}
