/* A full-screen view on a terminal, redrawn a line at a time. */
#ifndef TOOLS_ACCTL_SCREEN_H
#define TOOLS_ACCTL_SCREEN_H

#include "libauth/util.h"

enum style {
	STYLE_PLAIN,
	STYLE_HEADING,
	STYLE_ALARM,
};

struct screen {
	bool is_live; /* if not, frames are printed as plain text, 80 wide */
	bool has_unicode;
	int width, height, line;
};

/* Takes over the terminal if there is one, and `wants_live`. */
void screen_open(struct screen *screen, bool wants_live);
void screen_close(const struct screen *screen);

void screen_begin_frame(struct screen *screen);
void screen_end_frame(const struct screen *screen);

/* The text is cut to the width, and lines past the height are dropped. */
void screen_line(struct screen *screen, enum style style, const char *format, ...) PRINTF_LIKE(3);

/* A line of text, and after it as many of the latest values as fit, as a small graph. */
void screen_graph(struct screen *screen, const char *text, const uint64_t *values, size_t count);

/* Waits that long, or until the window changes. False once the user has asked to leave. */
bool screen_wait(const struct screen *screen, int milliseconds);

#endif
