/* The log: one line of key=value pairs for each thing that happens, on standard error. */
#ifndef ACD_SYSTEM_LOG_H
#define ACD_SYSTEM_LOG_H

#include "libauth/util.h"

enum log_level {
	LEVEL_ERROR,
	LEVEL_WARNING,
	LEVEL_INFO,
	LEVEL_DEBUG,
};

struct log_settings {
	uint32_t level; /* enum log_level */
	uint32_t rate;  /* lines a second at each level; the rest are counted */
};

void log_configure(const struct log_settings *settings);
bool log_is_on(enum log_level level);

/*
 * LOG(LEVEL_INFO, "peer_connected", "peer", name, "address", address).
 * Values are quoted and escaped as needed; a pair whose value is NULL or empty is left out.
 * For the event loop's thread only.
 */
#define LOG(level, event, ...)                                                                     \
	(log_is_on(level) ? log_line((level), (event), (const char *const[]){ __VA_ARGS__, NULL }) \
			  : (void)0)
void log_line(enum log_level level, const char *event, const char *const *pairs);

/* Says why acd is about to exit, in plain words. It needs no log_configure(). */
void log_fatal(const char *cause);

/* Reports what the rate limit held back. Call it now and then. */
void log_tick(void);

/* A number as a value for LOG(). */
struct decimal {
	char text[21];
};
struct decimal decimal(uint64_t number);

#endif
