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

static char *
put_pair(char *out, int value, char after)
{
	out[0] = (char)('0' + value / 10);
	out[1] = (char)('0' + value % 10);
	out[2] = after;
	return out + 2 + (after != '\0');
}

/* Without strftime(), since an export has millions. */
struct spelling
time_format(uint32_t seconds)
{
	struct spelling spelling = { "" };
	struct tm parts;

	gmtime_r(&(time_t){ seconds }, &parts);
	char *out = put_pair(spelling.text, 19 + parts.tm_year / 100, '\0');

	out = put_pair(out, parts.tm_year % 100, '-');
	out = put_pair(out, 1 + parts.tm_mon, '-');
	out = put_pair(out, parts.tm_mday, 'T');
	out = put_pair(out, parts.tm_hour, ':');
	out = put_pair(out, parts.tm_min, ':');
	put_pair(out, parts.tm_sec, 'Z');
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

bool
time_parse(const char *text, int64_t *seconds)
{
	static const char *const formats[] = { "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S",
					       "%Y-%m-%d" };
	uint32_t ago;

	*seconds = -1;
	if (duration_parse(text, &ago))
		*seconds = ago < clock_seconds() ? clock_seconds() - ago : 1;
	for (size_t i = 0; i < ARRAY_LENGTH(formats) && *seconds < 0; i++) {
		struct tm parts = { 0 };
		const char *end = strptime(text, formats[i], &parts);

		if (end != NULL && *end == '\0')
			*seconds = timegm(&parts);
	}
	return *seconds >= 0;
}
