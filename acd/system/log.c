#include "acd/system/log.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <syslog.h>

#include "common/clock.h"
#include "common/printable.h"
#include "libauth/buffer.h"

#define MAX_VALUE 700
#define MAX_LINE 4096

static struct level {
	const char *name;
	int priority;
	uint64_t written, dropped; /* in this second */
} levels[] = {
	[LEVEL_ERROR] = { "error", LOG_ERR, 0, 0 },
	[LEVEL_WARNING] = { "warning", LOG_WARNING, 0, 0 },
	[LEVEL_INFO] = { "info", LOG_INFO, 0, 0 },
	[LEVEL_DEBUG] = { "debug", LOG_DEBUG, 0, 0 },
};

static struct log_settings current = { LEVEL_INFO, 100 };
static uint32_t this_second;
static bool to_journal;

/* systemd names the stream that it connected, so that a redirected one is not mistaken for it. */
static bool
stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char ours[48];

	if (stream == NULL || fstat(fileno(stderr), &status) != 0)
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
	return strcmp(stream, ours) == 0;
}

void
log_configure(const struct log_settings *settings)
{
	current = *settings;
	to_journal = stderr_is_journal();
}

bool
log_is_on(enum log_level level)
{
	return level <= current.level;
}

struct decimal
decimal(uint64_t number)
{
	struct decimal decimal;

	snprintf(decimal.text, sizeof(decimal.text), "%" PRIu64, number);
	return decimal;
}

static void
put_pair(struct buffer *line, const char *key, const char *value)
{
	char safe[MAX_VALUE];

	if (value == NULL || value[0] == '\0')
		return;
	printable_copy(safe, sizeof(safe), value, strlen(value));
	bool quoted = strpbrk(safe, " \"=\\") != NULL;

	buffer_put_u8(line, ' ');
	buffer_put(line, key, strlen(key));
	buffer_put(line, "=\"", quoted ? 2 : 1);
	for (const char *c = safe; *c != '\0'; c++) {
		if (*c == '"' || *c == '\\')
			buffer_put_u8(line, '\\');
		buffer_put_u8(line, (uint8_t)*c);
	}
	buffer_put(line, "\"", quoted ? 1 : 0);
}

static void
write_line(const struct level *level, const char *event, const char *const *pairs)
{
	char space[MAX_LINE];
	struct buffer line = buffer_writing(space, sizeof(space));

	put_pair(&line, "event", event);
	for (; pairs[0] != NULL; pairs += 2)
		put_pair(&line, pairs[0], pairs[1]);
	if (to_journal)
		fprintf(stderr, "<%d>level=%s%.*s\n", level->priority, level->name,
			(int)line.length, space);
	else
		fprintf(stderr, "time=%s level=%s%.*s\n", time_format(clock_seconds()).text,
			level->name, (int)line.length, space);
}

void
log_fatal(const char *cause)
{
	if (stderr_is_journal())
		print_safely(stderr, "<%d>acd: %s\n", LOG_ERR, cause);
	else
		print_safely(stderr, "acd: %s\n", cause);
}

void
log_tick(void)
{
	if (clock_seconds() == this_second)
		return;
	this_second = clock_seconds();
	for (struct level *level = levels; level < levels + ARRAY_LENGTH(levels); level++) {
		if (level->dropped > 0)
			write_line(level, "lines_dropped",
				   (const char *const[]){ "count", decimal(level->dropped).text,
							  NULL });
		level->written = level->dropped = 0;
	}
}

void
log_line(enum log_level level, const char *event, const char *const *pairs)
{
	log_tick();
	if (levels[level].written++ < current.rate)
		write_line(&levels[level], event, pairs);
	else
		levels[level].dropped++;
}
